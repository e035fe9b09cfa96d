/** What the API server keeps in etcd, through etcd's JSON gateway. Keys and values are in Base64. */
export type EtcdData = ReadonlyMap<string, string>;

/** The most that etcd takes in one transaction. */
const BATCH = 128;

async function call<Answer>(etcdUrl: string, method: string, body: object): Promise<Answer> {
  const response = await fetch(`${etcdUrl}/v3/kv/${method}`, { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error(`etcd refused a ${method}: ${await response.text()}`);
  return (await response.json()) as Answer;
}

export async function readData(etcdUrl: string): Promise<EtcdData> {
  const range = { key: btoa("/registry/"), range_end: btoa("/registry0") };
  const { kvs } = await call<{ kvs: { key: string; value: string }[] }>(etcdUrl, "range", range);
  return new Map(kvs.map(({ key, value }) => [key, value]));
}

/** Needs no controller and meets no finalizer. A running API server learns of it by its watches. */
export async function rollBack(etcdUrl: string, earlier: EtcdData): Promise<void> {
  const current = await readData(etcdUrl);
  const added = [...current.keys()].filter((key) => !earlier.has(key));
  const changed = [...earlier].filter(([key, value]) => current.get(key) !== value);
  const operations = [
    ...added.map((key) => ({ request_delete_range: { key } })),
    ...changed.map(([key, value]) => ({ request_put: { key, value } })),
  ];
  while (operations.length > 0) await call(etcdUrl, "txn", { success: operations.splice(0, BATCH) });
}
