import { afterAll, beforeAll, expect, test, vi } from "vitest";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import { Api } from "../../tools/harness/api.js";
import { borrowPlane } from "../support/planes.js";
import { documented, shell } from "./support/commands.js";

let controlPlane: ControlPlane;
let api: Api;

/** What `kubectl auth can-i --as` asks, without a process for each question. */
async function can(user: string, verb: string, path: string) {
  const [resource, subresource] = path.split("/");
  const resourceAttributes = { namespace: "default", group: "twinpick.dev", verb, resource, subresource };
  const { status } = await api.client.request<any>({
    method: "POST",
    path: "/apis/authorization.k8s.io/v1/subjectaccessreviews",
    body: { spec: { user, groups: ["system:authenticated"], resourceAttributes } },
  });
  return status.allowed;
}

const kinds = ["digitaltwins", "twinclasses", "executionservers"];
const writable = {
  view: [],
  edit: ["digitaltwins", "twinclasses"],
  admin: ["digitaltwins", "twinclasses"],
  "twinpick-server-editor": ["executionservers"],
};

beforeAll(async () => {
  controlPlane = await borrowPlane({ controllerManager: true });
  api = new Api(controlPlane.kubeconfig);
  await shell(controlPlane, documented("helm install twinpick charts/twinpick --namespace twinpick-system"));
  for (const role of Object.keys(writable)) {
    await shell(controlPlane, `kubectl create rolebinding ${role} --clusterrole=${role} --user=${role}`);
  }
  // Aggregation runs from view through edit to admin, so admin is the last to be complete.
  const aggregated = async () =>
    (await can("admin", "list", "executionservers")) && can("admin", "create", "digitaltwins");
  await vi.waitUntil(aggregated, { timeout: 60_000 });
});
afterAll(() => {
  api?.close();
  return controlPlane?.stop();
});

test.each(["view", "edit", "admin"])("%s reads every kind", async (role) => {
  for (const kind of kinds) expect(await can(role, "watch", kind), kind).toBe(true);
});

test.each(Object.entries(writable))("%s writes %j, and no status", async (role, allowed: string[]) => {
  for (const resource of [...kinds, "digitaltwins/status", "executionservers/status"]) {
    const answers = await Promise.all(["create", "update", "patch", "delete"].map((verb) => can(role, verb, resource)));
    expect(answers, resource).toEqual(Array(4).fill(allowed.includes(resource)));
  }
});
