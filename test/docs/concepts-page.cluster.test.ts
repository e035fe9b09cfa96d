import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster();
const blocks = (language: string, page = "docs/concepts.md") =>
  [...readFileSync(page, "utf8").matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(
    ([, text]) => text!,
  );

test("the manifests on the concepts page do what it and the delivery page say", async () => {
  const s = await cluster.run(workload("press-7"));
  expect(await s.kubectl(["apply", "-f", "-"], blocks("yaml")[0])).toMatchObject({ code: 0 });
  await s.rollOut("press-7");
  expect(await s.selection("press-7")).toEqual(JSON.parse(blocks("json", "docs/delivery.md")[0]!));
  await eventually(() => s.server("hall-a")).toMatchObject({ bottleneck: { needs: "800m", nextAccuracy: 0.93 } });

  expect(await s.kubectl(["apply", "-f", "-"], blocks("yaml").join("---\n"))).toMatchObject({ code: 0 });
  await s.rollOut("press-8");
  expect((await s.selection("press-8")).features.defects.periodSeconds).toBe(2);
});
