import { expect, test } from "vitest";
import { renderChart } from "../../tools/generate/render-chart.js";
import { server, twin } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster();
const ADDED_BY_PROMETHEUS = ["job", "instance"];

const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]!);

/** Each query of the alerts and the dashboard, with the text that refers to its labels. */
async function chartQueries(): Promise<{ expr: string; text?: string }[]> {
  const enabled = true;
  const objects: any[] = await renderChart({
    metrics: { serviceMonitor: { enabled }, alerts: { enabled, minAccuracy: 0.5 }, dashboard: { enabled } },
  });
  const { rules } = objects.find(({ kind }) => kind === "PrometheusRule").spec.groups[0];
  const { panels, templating } = JSON.parse(objects.find(({ kind }) => kind === "ConfigMap").data["twinpick.json"]);
  return [
    ...rules.map(({ expr, annotations }: any) => ({ expr, text: annotations.description })),
    ...panels.flatMap(({ targets }: any) =>
      targets.map(({ expr, legendFormat }: any) => ({ expr, text: legendFormat })),
    ),
    ...templating.list
      .filter(({ type }: any) => type === "query")
      .map(({ query }: any) => /^label_values\((.*), (\w+)\)$/.exec(query)!)
      .map(([, expr, label]: string[]) => ({ expr, text: `{{${label}}}` })),
  ];
}

/** Every word that is not a function, a keyword or a label. */
function metricsIn(expr: string) {
  const bare = expr.replaceAll(/\{.*?\}|\[.*?\]|\b(by|on) \(.*?\)|\band\b/g, " ");
  return captures(bare, /\b([a-z_]\w*)\b(?!\s*\()/gi);
}

function labelsIn(expr: string, text = "") {
  return [
    ...captures(expr, /(\w+)=~?"/g),
    ...captures(expr, /\b(?:by|on) \((.*?)\)/g).flatMap((list) => list.split(", ")),
    ...captures(text, /\{\{ ?(?:\$labels\.)?(\w+) ?\}\}/g),
  ].filter((label) => !ADDED_BY_PROMETHEUS.includes(label));
}

test("every metric and label in the alerts and the dashboard is one that the operator exports", async () => {
  const capacity = { cpu: 1, memory: "1Gi", accelerators: [{ name: "gpu", memory: "8Gi" }] };
  const scenario = await cluster.run(server("hall", 1, { capacity }), twin("press"));
  await eventually(() => scenario.operator.metric("twinpick_server_min_accuracy")).toBe(0.9);
  const exported = (await scenario.operator.fetch("/metrics")).body.split("\n");

  const queries = await chartQueries();
  expect(queries.length).toBeGreaterThan(10);
  for (const { expr, text } of queries) {
    const wanted = [...labelsIn(expr, text).map((label) => `${label}="`), ...captures(expr, /(state="\w+")/g)];
    expect(metricsIn(expr), expr).not.toEqual([]);
    for (const metric of metricsIn(expr)) {
      const series = exported.filter((line) => line.split(/[{ ]/)[0] === metric).join("\n");
      expect(series, `${metric} in ${expr}`).not.toBe("");
      for (const label of wanted) expect(series, expr).toContain(label);
    }
  }
});
