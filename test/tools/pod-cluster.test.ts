import { afterEach, expect, test, vi } from "vitest";
import { openPodCluster } from "../../tools/harness/pods/cluster.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

test("without root or a named cluster, the real-pod suite says what it needs, whatever KUBECONFIG is", async () => {
  vi.spyOn(process, "getuid").mockReturnValue(1000);
  vi.stubEnv("TWINPICK_TEST_KUBECONFIG", "");
  vi.stubEnv("KUBECONFIG", "/a/cluster/in/use");
  await expect(openPodCluster()).rejects.toThrow(/it needs (root|Linux).* set TWINPICK_TEST_KUBECONFIG/);
});
