import { expect, test } from "vitest";
import { finishAllRollouts } from "../../tools/harness/rollouts.js";
import { twinpick } from "../cli/support/command.js";
import { features, MODELS, server, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster();

test("under a tolerance a small edit restarts nothing, and neither does a restart of the operator", async () => {
  const names = ["a", "b", "c"];
  const close = features([0.897, 0.9].map((accuracy, index) => ({ ...MODELS[index], accuracy })));
  const s = await cluster.run(
    server("hall", "300m", { solver: { tolerance: 0.005 } }),
    ...names.flatMap((name) => [workload(name), twinWithPods(name, {}, { features: close })]),
  );
  await s.rollOut(...names);
  const generations = () => Promise.all(names.map((name) => s.generation(name)));
  const before = await generations();

  await s.setCapacity("1500m");
  await eventually(() => s.server()).toMatchObject({ floor: 0.897, bottleneck: { limitedBy: "Tolerance" } });
  await eventually(() => s.twin("a")).toMatchObject({ features: [{ model: "small", limitedBy: "Tolerance" }] });
  const restart = async () => {
    await s.operator.stop("SIGKILL");
    await s.start();
    await eventually(() => s.operator.logged("planned").length).toBeGreaterThan(0);
  };
  expect(await s.writesDuring(restart)).toEqual([]);
  expect(await generations()).toEqual(before);

  const { stdout } = await s.kubectl(["get", "twinpick", "-o", "yaml"]);
  const planned = JSON.parse(twinpick(["plan", "-f", "-", "-o", "json"], stdout).stdout);
  expect(planned.items.map(({ status }) => status)).toEqual([
    await s.server(),
    ...(await Promise.all(names.map(s.twin))),
  ]);

  await s.editServer({ solver: { tolerance: 0 } });
  await eventually(async () => {
    await finishAllRollouts(s.api);
    return s.delivered(...names);
  }).toEqual(["medium", "medium", "medium"]);
});
