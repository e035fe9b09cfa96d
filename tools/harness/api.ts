import { fileURLToPath } from "node:url";
import { kinds } from "../../src/api/kinds.js";
import { GROUP } from "../../src/api/names.js";
import { KubeClient, type Request } from "../../src/kube/client.js";
import { Credentials } from "../../src/kube/credentials.js";
import { EVENTS } from "../../src/kube/events.js";
import { collectionPath, objectPath, type KubeObject, type Resource } from "../../src/kube/objects.js";
import { CLASSES, CONFIG_MAPS, NODES, SERVERS, TWINS, WORKLOADS } from "../../src/operator/cache/resources.js";
import type { CommandResult } from "../control-plane/index.js";
import { waitFor } from "./wait.js";

export const CRD_FOLDER = fileURLToPath(new URL("../../crds", import.meta.url));

const RESOURCES: readonly Resource[] = [
  ...[SERVERS, TWINS, CLASSES, CONFIG_MAPS, NODES, EVENTS, ...Object.values(WORKLOADS)],
  { apiVersion: "v1", kind: "Namespace", plural: "namespaces" },
  { apiVersion: "v1", kind: "ServiceAccount", plural: "serviceaccounts" },
  { apiVersion: "v1", kind: "Pod", plural: "pods" },
  { apiVersion: "apps/v1", kind: "ReplicaSet", plural: "replicasets" },
  { apiVersion: "coordination.k8s.io/v1", kind: "Lease", plural: "leases" },
];

export interface Manifest {
  readonly [field: string]: unknown;
  readonly kind: string;
  readonly metadata: { readonly name: string; readonly namespace?: string; readonly [field: string]: unknown };
}

export function resourceOf(kind: string): Resource {
  const resource = RESOURCES.find((candidate) => candidate.kind === kind);
  if (!resource) throw new Error(`unknown kind ${kind}`);
  return resource;
}

/** A user's access to the cluster, by kind and name. */
export class Api {
  readonly client: KubeClient;
  private readonly credentials: Credentials;

  constructor(
    kubeconfig: string,
    readonly namespace?: string,
  ) {
    this.credentials = new Credentials(kubeconfig);
    // The user agent names the field manager.
    this.client = new KubeClient(this.credentials, "a-user");
  }

  get<Found = KubeObject>(kind: string, name: string): Promise<Found | undefined> {
    return this.client.find({ path: this.path(kind, name) });
  }

  async list<Found = KubeObject>(kind: string): Promise<Found[]> {
    const { apiVersion } = resourceOf(kind);
    const items: Found[] = [];
    await this.client.list({ path: this.path(kind) }, 500, (item: Found) => items.push({ apiVersion, kind, ...item }));
    return items;
  }

  create(manifest: Manifest): Promise<KubeObject> {
    const body = { apiVersion: resourceOf(manifest.kind).apiVersion, ...manifest };
    return this.client.request({ method: "POST", path: this.path(manifest.kind), body });
  }

  patch(
    kind: string,
    name: string,
    body: object,
    type: "merge" | "json" | "strategic-merge" = "merge",
  ): Promise<KubeObject> {
    return this.patchAt(this.path(kind, name), body, type);
  }

  patchStatus(kind: string, name: string, status: object): Promise<KubeObject> {
    return this.patchAt(`${this.path(kind, name)}/status`, { status }, "merge");
  }

  async delete(kind: string, name: string): Promise<void> {
    await this.client.request({ method: "DELETE", path: this.path(kind, name) });
  }

  path(kind: string, name?: string): string {
    const namespace = ["Node", "Namespace"].includes(kind) ? undefined : this.namespace;
    const resource = resourceOf(kind);
    return name === undefined ? collectionPath(resource, namespace) : objectPath(resource, { namespace, name });
  }

  close(): void {
    this.credentials.close();
  }

  private patchAt(path: string, body: object, type: string): Promise<KubeObject> {
    const request: Request = { method: "PATCH", path, body, contentType: `application/${type}-patch+json` };
    return this.client.request(request);
  }
}

type Kubectl = (args: readonly string[]) => Promise<CommandResult>;

/** Runs kubectl, and returns what it printed. */
export async function succeed(kubectl: Kubectl, args: readonly string[]): Promise<string> {
  const { code, stdout, stderr } = await kubectl(args);
  if (code !== 0) throw new Error(`kubectl ${args.join(" ")} failed: ${stderr}`);
  return stdout;
}

export async function installCrds(kubectl: Kubectl): Promise<void> {
  // To validate, kubectl would fetch and parse an OpenAPI document. The install tests apply these files with that.
  await succeed(kubectl, ["apply", "--server-side", "--validate=false", "-f", CRD_FOLDER]);
  // Discovery follows Established, and until then kubectl would keep a list of kinds without these.
  await waitFor("the API server to list twinpick's kinds", async () => {
    const { stdout } = await kubectl(["api-resources", `--api-group=${GROUP}`, "-o", "name"]);
    return kinds.every(({ plural }) => stdout.includes(plural));
  });
}
