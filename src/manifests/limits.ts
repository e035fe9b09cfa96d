const MIB = 2 ** 20;

export const MAX_INPUT_BYTES = 128 * MIB;
/** Parsing YAML takes about a hundred times a document's size in memory. */
export const MAX_YAML_DOCUMENT_LENGTH = 4 * MIB;
export const MAX_DEPTH = 100;
export const TOO_DEEP = `values are nested more than ${MAX_DEPTH} deep`;
/** etcd's default limit on a request. */
export const MAX_OBJECT_BYTES = 1.5 * MIB;
/** The limit on an object's annotations, where a client-side apply keeps a copy of the object. */
export const MAX_ANNOTATION_BYTES = MIB / 4;

export function formatBytes(bytes: number): string {
  return bytes >= MIB ? `${Number((bytes / MIB).toFixed(2))} MiB` : `${Math.ceil(bytes / 1024)} KiB`;
}

/** The share of a document's values that kubectl's parser lets aliases produce: 99%, falling to 10% in huge ones. */
export function allowedAliasShare(values: number): number {
  const progress = Math.min(1, Math.max(0, (values - 400_000) / 3_600_000));
  return values <= 1000 ? 1 : 0.99 - 0.89 * progress;
}
