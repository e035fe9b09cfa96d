import { expect, test } from "vitest";
import { formatRecord } from "../../src/delivery/objects/record.js";
import { features, MODELS, server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster({ exclusive: true });

async function hostAndGuest(allowsGuest: boolean) {
  const guest = await cluster.newTenant();
  const host = await cluster.prepare(server("hall", 1, { allowedNamespaces: allowsGuest ? [guest.namespace] : [] }));
  await host.start([], { everywhere: true });
  return { host, guest, atHost: { serverRef: { name: "hall", namespace: host.namespace } } };
}

test("a twin from elsewhere takes no capacity and does not lower the floor, until it is allowed", async () => {
  const { host, guest, atHost } = await hostAndGuest(false);
  await host.create(twin("resident"));
  await host.rollOut("resident");
  await host.quiet();
  const before = await host.server();
  await guest.create(twin("visitor", { ...atHost, priority: 100, features: features([MODELS[0]!]) }));
  await eventually(() => guest.reason("visitor")).toBe("NamespaceNotAllowed");
  await host.quiet();
  expect([await host.server(), await host.delivered("resident")]).toEqual([before, ["large"]]);

  await host.editServer({ allowedNamespaces: ["*"] });
  await guest.rollOut("visitor");
  expect(await host.delivered("resident")).toEqual(["medium"]);
});

test("a load claimed in a ConfigMap of a namespace that may not join holds nothing back", async () => {
  const { host, guest, atHost } = await hostAndGuest(false);
  await host.operator.stop();
  const { metadata } = await guest.api.create(twin("visitor", { ...atHost, serverRef: { name: "nowhere" } }));
  const selection = '{"admitted":true,"features":{"vision":{"model":"large","accuracy":0.9}}}';
  const record = formatRecord({ selection, server: `${host.namespace}/hall`, cpu: 100, uplink: "1bps" }, 1, 1);
  await guest.create({
    kind: "ConfigMap",
    metadata: {
      name: "visitor-models",
      labels: { "app.kubernetes.io/managed-by": "twinpick" },
      annotations: { "twinpick.dev/delivery": record },
      ownerReferences: [
        { apiVersion: "twinpick.dev/v1alpha1", kind: "DigitalTwin", name: "visitor", uid: metadata.uid },
      ],
    },
    data: { "selection.json": selection },
  });
  await host.start([], { everywhere: true });
  await eventually(() => guest.reason("visitor")).toBe("ServerNotFound");
  await host.create(twin("resident"));
  await eventually(() => host.delivered("resident")).toEqual(["large"]);

  // Nor once the twin names the server, with a workload that never rolls out.
  await guest.create(workload("visitor"));
  await guest.editTwin("visitor", { ...atHost, workload: { name: "visitor" } });
  await eventually(() => guest.reason("visitor")).toBe("NamespaceNotAllowed");
  await host.setCapacity(2);
  await host.create(twin("second"));
  await eventually(() => host.delivered("second")).toEqual(["large"]);
});

test("a twin that waits is not told the names of other namespaces' twins", async () => {
  const { host, guest, atHost } = await hostAndGuest(true);
  await host.create(workload("secret-press"), twinWithPods("secret-press"));
  await host.rollOut("secret-press");
  await guest.create(twin("visitor", atHost));
  await eventually(() => guest.condition("visitor")).toMatchObject({
    message: expect.stringContaining("Waiting for twins of other namespaces"),
  });
  await host.quiet();
  expect(JSON.stringify([await guest.twin("visitor"), await guest.api.list("Event")])).not.toContain("secret-press");
});

test("a namespace that loses its permission is stopped before its room is given away", async () => {
  const { host, guest, atHost } = await hostAndGuest(true);
  await guest.create(workload("visitor"), twinWithPods("visitor", {}, atHost));
  await guest.rollOut("visitor");
  await host.editServer({ allowedNamespaces: [] });
  await eventually(() => guest.reason("visitor")).toBe("NamespaceNotAllowed");
  await host.create(twin("resident"));
  await eventually(() => host.reason("resident")).toBe("WaitingForCapacity");
  await guest.finishRollout("visitor");
  await host.rollOut("resident");
});
