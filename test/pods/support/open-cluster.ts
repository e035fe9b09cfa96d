import type { TestProject } from "vitest/node";
import { openPodCluster, type PodCluster } from "../../../tools/harness/pods/cluster.js";

declare module "vitest" {
  interface ProvidedContext {
    cluster: PodCluster;
  }
}

export default async function openCluster(project: TestProject) {
  const { cluster, close } = await openPodCluster();
  project.provide("cluster", cluster);
  return close;
}
