/** Pods that twinpick did not ask for: those of a rollback, of another controller, and of more replicas. */
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect } from "vitest";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import { waitFor } from "../../tools/harness/wait.js";
import * as check from "./support/checks.js";
import { test } from "./support/site.js";
import { stopSeconds, ways } from "./support/ways.js";

/** Long enough for a pod to start, had it been let. */
const RESTRAINT_MS = 6000;

describe.concurrent("kubectl rollout undo", () => {
  test("is repaired with no conflict, and the variables still go with the twin", async ({ site }) => {
    await site.apply([server("2"), twin("a"), site.workload("a")]);
    await site.settles({ a: "large" });
    await site.edit(twin("a", { slowUplink: true }));
    await site.settles({ a: "small" });

    await site.kubectl(["rollout", "undo", "deployment/a"]);
    const variables = async () => {
      const { spec } = await site.api.get<any>("Deployment", "a");
      const ours = spec.template.spec.containers[0].env.filter(({ name }: any) => name.startsWith("TWINPICK_"));
      return Object.fromEntries(ours.map(({ name, value }: any) => [name, value]));
    };
    await waitFor("the repair", async () => (await variables()).TWINPICK_MODEL_WEAR === "small", check.SOON_MS);
    await site.settles({ a: "small" });

    await site.apply([site.workload("a")]);
    await site.apply([site.workload("a")], "--server-side", "--force-conflicts");
    await site.edit(twin("a"));
    await site.settles({ a: "large" });
    expect(JSON.stringify(site.history.of("DigitalTwin"))).not.toMatch("FieldConflict");

    await site.api.delete("DigitalTwin", "a");
    await site.runs({ a: "none" });
    expect(await variables()).toEqual({});
  });

  test("under Recreate, is repaired without a second pod beside the one that is stopping", async ({ site }) => {
    await site.apply([server("1"), twin("a"), site.workload("a", ways.Recreate.pods)]);
    await site.settles({ a: "large" });
    await site.kubectl(["rollout", "undo", "deployment/a"]);
    await check.firstModelEnds(site, "a");
    await site.settles({ a: "large" });
    check.expectNoOverload(site, 1000);
  });

  test("brings back a large model, whose room is not given away a second time", async ({ site }) => {
    await site.apply([server("1"), twin("a"), site.workload("a", { stopSeconds }), site.workload("b")]);
    await site.settles({ a: "large", b: "none" });
    await site.edit(twin("a", { slowUplink: true }));
    await site.settles({ a: "small", b: "none" });

    await site.killOperator();
    await site.kubectl(["rollout", "undo", "deployment/a"]);
    await site.runs({ a: "large", b: "none" });
    await site.apply([twin("b")]);
    await site.startOperator();
    await site.settles({ a: "small", b: "large" }, 3 * check.SOON_MS);
    check.expectNoOverload(site, 1000);
  });
});

test.concurrent(
  "a pod that another controller made from the template holds its load, as under Argo Rollouts",
  async ({ site }) => {
    await site.apply([server("1"), twin("a"), site.workload("a", { spec: { replicas: 0 } })]);
    const { template } = await waitFor("the template to get its models", () => {
      const spec = check.objectOf(site, "Deployment", "a")?.spec;
      return spec?.template.spec.containers[0].env.some(({ name }: any) => name === "TWINPICK_SELECTION") && spec;
    });
    const labels = { app: "a-stable" };
    await site.api.create({
      kind: "ReplicaSet",
      metadata: { name: "a-stable" },
      spec: {
        selector: { matchLabels: labels },
        template: { ...template, metadata: { ...template.metadata, labels } },
      },
    });
    await site.runs({ a: "large" });

    await site.apply([twin("b", { floor: 0.5 }), site.workload("b")]);
    await waitFor("b's first pod", () => site.timeline.running.b);
    await sleep(RESTRAINT_MS);
    check.expectNoOverload(site, 1000);
    await check.twinSays(site, "b", /WaitingForCapacity/);

    await site.api.delete("ReplicaSet", "a-stable");
    await site.settles({ b: "large" });
    check.expectNoOverload(site, 1000);
  },
);

describe.concurrent("three replicas", () => {
  const three = { spec: { replicas: 3 } };

  test("with no replicaLoad, a Warning says that the twin is counted once", async ({ site }) => {
    await site.apply([server("1"), twin("a"), site.workload("a", three)]);
    await site.settles({ a: "large+large+large" });
    const warned = () => check.warnings(site, "a").some((text) => /once/.test(text) && /replicaLoad/.test(text));
    await waitFor("the Warning", warned, check.SOON_MS);
  });

  test("with replicaLoad Shared, the twin is counted once and nothing warns", async ({ site }) => {
    await site.apply([server("1"), twin("a", { workload: { replicaLoad: "Shared" } }), site.workload("a", three)]);
    await site.settles({ a: "large+large+large" });
    await check.runningCoresReach(site, 0.8);
    expect([...check.warnings(site, "a"), ...check.warnings(site, "edge")]).toEqual([]);
  });

  test("with replicaLoad Each, every pod is counted, also after scaling", async ({ site }) => {
    const recreating = { stopSeconds: 3, spec: { replicas: 3, strategy: { type: "Recreate" } } };
    await site.apply([server("1"), twin("a", { workload: { replicaLoad: "Each" } }), site.workload("a", recreating)]);
    await site.settles({ a: "small+small+small" }, 2 * check.SOON_MS);
    expect(check.objectOf(site, "ExecutionServer", "edge").status.cpu.used).toBe("300m");
    await check.runningCoresReach(site, 0.3);

    await site.kubectl(["scale", "deployment/a", "--replicas=1"]);
    await site.settles({ a: "large" });
    check.expectNoOverload(site, 1000);
  });
});
