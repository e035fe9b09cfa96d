import { expect } from "vitest";
import { choiceIn, server, twin } from "../../tools/harness/pods/fleet.js";
import { conditionOf } from "../../tools/harness/pods/history.js";
import { test } from "./support/site.js";

test("under Reload, a change reaches the pod's file within 3 s, and Ready comes only after the switch", async ({
  site,
}) => {
  const workload = { update: "Reload", reloadDelay: "2s" };
  await site.apply([server("1"), twin("a", { workload }), site.workload("a", { followsFile: true, switchSeconds: 1 })]);
  await site.settles({ a: "large" });
  const [{ uid }] = site.timeline.runningAt(Date.now());

  for (const [index, model] of ["small", "large", "small"].entries()) {
    const edited = Date.now();
    await site.edit(twin("a", { workload, slowUplink: model === "small" }));
    await site.settles({ a: model }, 120_000);

    const inFile = site.timeline.words.findLast(({ verb }) => verb === "file")!;
    expect([inFile.uid, choiceIn(inFile.text).model]).toEqual([uid, model]);
    expect(inFile.at - edited).toBeLessThan(3000);
    const ready = site.history
      .of("DigitalTwin")
      .find(
        ({ object }) => object.metadata.generation === index + 2 && conditionOf(object, "Ready")?.status === "True",
      )!;
    expect(ready.at).toBeGreaterThan(site.timeline.stints.at(-1)!.from);
  }
});
