/** Node objects with no kubelet behind them: whoever makes one sets its conditions. */
import type { Api } from "./api.js";

export async function setNodeReady(api: Api, name: string, isReady: boolean): Promise<void> {
  await api.patchStatus("Node", name, { conditions: [{ type: "Ready", status: isReady ? "True" : "Unknown" }] });
}

export async function cordon(api: Api, name: string, unschedulable = true): Promise<void> {
  await api.patch("Node", name, { spec: { unschedulable } });
}

export async function addNode(api: Api, name: string, labels: Record<string, string> = {}): Promise<void> {
  const status = {
    allocatable: { cpu: "8", memory: "8Gi", pods: "110" },
    conditions: [{ type: "Ready", status: "True" }],
  };
  await api.create({ kind: "Node", metadata: { name, labels }, status });
  // The API server taints a new Node, and only the lifecycle controller would lift that.
  await api.patch("Node", name, { spec: { taints: null } });
}
