import { expect, test } from "vitest";
import { rolloutOf } from "../../src/delivery/drivers/rollout.js";
import { Timers } from "../../src/delivery/timers.js";

const NO_ROOM = 'pods "a" is forbidden: exceeded quota: rule, requested: requests.cpu=10m';

/** The first second at which the rollout is stuck, if a pod of 80m ends after `endsAfter` seconds. */
function stuckAfter({ refusal = NO_ROOM, request = 10, endsAfter = 30, wasStuck = false }) {
  const workload = {
    key: "a",
    replicas: 1,
    observed: true,
    updated: 0,
    refusal,
    strategy: { type: "Overlap" },
    template: { containers: [], scheduling: {}, needs: { cpu: request } },
  };
  const old = { workload: "a", terminating: true, admission: "Admitted", needs: { cpu: 80 } };
  const timers = new Timers();
  for (let second = 0; second < 1000; second++) {
    timers.begin(second * 1000);
    const account: any = { workload, pods: second < endsAfter ? [old] : [], isCutOff: () => false };
    if (
      rolloutOf("a", account, { timers, wasStuck, snapshot: { pods: { warningAbout: () => undefined } } as any })
        .phase === "Stuck"
    )
      return second;
  }
}

test("a pod that lacks the room of one that is ending gets that wait twice again", () => {
  expect(stuckAfter({})).toBe(30 + 60 + 2);
  expect(stuckAfter({ request: 80 })).toBe(30 + 60 + 2);
});

test("a refusal that no ending pod explains counts after two seconds", () => {
  expect(stuckAfter({ endsAfter: 0 })).toBe(2);
  expect(stuckAfter({ request: 81 })).toBe(2);
  expect(stuckAfter({ refusal: "minimum cpu usage per Container is 90m" })).toBe(2);
});

test("an old pod that never ends is waited for until the deadline", () => {
  expect(stuckAfter({ endsAfter: Infinity })).toBe(600);
});

test("a new leader takes over the verdict", () => {
  expect(stuckAfter({ endsAfter: 0, wasStuck: true })).toBe(0);
});
