import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { findProgram } from "../../tools/control-plane/index.js";
import { parseManifests, renderChart } from "../../tools/generate/render-chart.js";

const read = (path: string): any[] => parseManifests(readFileSync(path, "utf8"));

// The first run may have to build Helm.
beforeAll(() => findProgram("helm").then(() => undefined), 30 * 60_000);

async function expectChartTakes(chart: string, values: any) {
  const deployment: any = (await renderChart(values, chart)).find((object) => object.kind === "Deployment");
  expect(deployment.spec.replicas).toBe(values.replicas);
  expect(deployment.spec.template.spec.containers[0].image).toContain(values.image.repository);
}

test("the Argo CD Applications point at the chart, with values that it takes, and at the fleet", async () => {
  const [operator, fleet] = read("gitops/argocd/applications.yaml").map((application) => application.spec);
  await expectChartTakes(operator.source.path, operator.source.helm.valuesObject);
  expect(read(join(fleet.source.path, "namespace.yaml"))[0].metadata.name).toBe(fleet.destination.namespace);
});

test("the Flux objects point at each other, at kustomizations and at the chart", async () => {
  const [repository, operator, fleet] = read("gitops/flux/sync.yaml");
  expect(fleet.spec.dependsOn).toEqual([{ name: operator.metadata.name }]);
  for (const { spec } of [operator, fleet]) {
    expect(spec.sourceRef.name).toBe(repository.metadata.name);
    expect(existsSync(join(spec.path, "kustomization.yaml"))).toBe(true);
  }
  const { chart, values } = read(join(operator.spec.path, "release.yaml"))[1].spec;
  expect(chart.spec.sourceRef).toMatchObject(repository.metadata);
  expect(chart.spec.reconcileStrategy).toBe("Revision");
  await expectChartTakes(chart.spec.chart, values);
});
