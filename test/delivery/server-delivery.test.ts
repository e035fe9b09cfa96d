import fc from "fast-check";
import { expect, test } from "vitest";
import type { Delivery } from "../../src/delivery/record.js";
import { planDelivery } from "../../src/delivery/server-delivery.js";
import { viewWorkload } from "../../src/delivery/workload.js";

const SERVER = "ns/hall";
const allocation = (cpu: number) => ({
  selection: JSON.stringify({ admitted: true, features: { f: { model: String(cpu), accuracy: 1 } } }),
  server: SERVER,
  cpu,
  uplink: "0bps",
});

/** A twin and its pods, which run every template since the last finished rollout. */
class Simulated {
  delivered: Delivery;
  templates: number[];
  constructor(
    readonly name: string,
    cpu: number,
  ) {
    this.delivered = allocation(cpu);
    this.templates = [cpu];
  }

  get load() {
    return Math.max(...this.templates);
  }

  state(target: number) {
    const { name, templates, delivered } = this;
    const env = [
      { name: "TWINPICK_MODEL_F", value: String(templates.at(-1)) },
      { name: "TWINPICK_SELECTION", value: allocation(templates.at(-1)!).selection },
    ];
    const container = { name: "c", env, volumeMounts: [{ name: "twinpick-models", mountPath: "/etc/twinpick" }] };
    const metadata = {
      name,
      uid: name,
      resourceVersion: "1",
      labels: { "twinpick.dev/managed": "true" },
      annotations: { "twinpick.dev/twin": name },
    };
    const view = viewWorkload("Deployment", {
      metadata,
      spec: {
        template: {
          spec: {
            containers: [container],
            volumes: [{ name: "twinpick-models", configMap: { name: `${name}-models` } }],
          },
        },
      },
      status: { observedGeneration: 1, replicas: templates.length, updatedReplicas: 1, availableReplicas: 1 },
    });
    const spec = { kind: "Deployment", name, update: "Restart", setCPURequest: false } as const;
    return {
      key: name,
      namespace: "ns",
      name,
      target: allocation(target),
      delivered,
      stored: true,
      workload: { spec, view },
    };
  }
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const loads = fc.array(fc.integer({ min: 0, max: 9 }), { minLength: 6, maxLength: 6 });

test("whichever writes land and whichever rollouts end, the pods fit, restarts keep their limit, and the plan arrives", () => {
  const property = fc.property(
    fc.array(loads, { minLength: 2, maxLength: 4 }),
    fc.integer({ min: 1, max: 4 }),
    fc.infiniteStream(fc.noBias(fc.boolean())),
    (plans, maxRestarts, coins) => {
      const ceiling = Math.max(...plans.map(sum));
      const twins = plans[0]!.map((cpu, index) => new Simulated(`t${index}`, cpu));
      const round = (targets: number[], happens: () => boolean) => {
        const states = twins.map((twin, index) => twin.state(targets[index]!));
        const outcomes = planDelivery({ server: SERVER, ceiling, maxRestarts, twins: states, others: [] });
        for (const twin of twins) {
          const outcome = outcomes.get(twin.name)!;
          if ("step" in outcome && happens()) {
            if (outcome.step.write === "ConfigMap") twin.delivered = outcome.step.delivery;
            else twin.templates.push(twin.delivered.cpu);
          }
          expect(sum(twins.map(({ load }) => load))).toBeLessThanOrEqual(ceiling);
          expect(twins.filter(({ templates }) => templates.length > 1).length).toBeLessThanOrEqual(maxRestarts);
        }
        for (const twin of twins) if (happens()) twin.templates = twin.templates.slice(-1);
        return [...outcomes.values()];
      };
      for (const targets of plans.slice(1))
        for (let step = 0; step < 8; step++) round(targets, () => coins.next().value);
      for (let step = 0; step < 40; step++) round(plans.at(-1)!, () => true);
      expect(round(plans.at(-1)!, () => true)).toEqual(twins.map(() => ({ progress: "Delivered" })));
      expect(twins.map(({ load }) => load)).toEqual(plans.at(-1));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("on a server that is over its capacity, a twin does not grow back into the load that it still holds", () => {
  const shrinking = new Simulated("a", 9);
  shrinking.templates.push(1);
  shrinking.delivered = { ...allocation(1), held: { [SERVER]: 9 }, rolling: true };
  const outcome = (ceiling: number) =>
    planDelivery({ server: SERVER, ceiling, maxRestarts: 1, twins: [shrinking.state(4)], others: [] }).get("a");
  expect(outcome(9)).toMatchObject({ step: { delivery: { cpu: 4 } } });
  expect(outcome(5)).toMatchObject({ progress: { reason: "WaitingForCapacity" } });
});
