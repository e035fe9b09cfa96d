import { connect, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Api } from "../../tools/harness/api.js";
import { useCluster } from "../support/scenario.js";
import { listen } from "./support/servers.js";

const cluster = useCluster();

test("a write whose right to be made ends while it waits for a connection is never sent", async () => {
  const { plane, api: user, namespace } = await cluster.newTenant();
  let leads = true;
  const relay = createServer((socket) => {
    leads = false;
    const upstream = connect(Number(new URL(plane.url).port), "127.0.0.1");
    upstream.on("error", () => undefined);
    socket.pipe(upstream).pipe(socket);
  });
  const api = new Api(plane.writeKubeconfig({ server: `https://127.0.0.1:${await listen(relay)}` }), namespace);
  onTestFinished(() => api.close());

  const guard = () => expect(leads, "no longer leads").toBe(true);
  const create = (name: string, guard: () => void) =>
    api.client.request({ method: "POST", path: api.path("ConfigMap"), body: { metadata: { name } }, guard });
  await expect(create("on-a-new-connection", guard)).rejects.toThrow("no longer leads");
  await create("allowed", () => undefined);
  await expect(create("on-a-kept-connection", guard)).rejects.toThrow("no longer leads");
  expect((await user.list("ConfigMap")).map(({ metadata }) => metadata.name)).toEqual(["allowed"]);
});
