import type { TestProject } from "vitest/node";
import { findProgram, MissingProgramError, programs, startControlPlane } from "../../tools/control-plane/index.js";
import { installCrds } from "../../tools/harness/api.js";

/** Fetches each program before any test's time limit starts to run, and starts the control plane that files share. */
export default async function setUp(project: TestProject) {
  for (const program of programs) {
    try {
      await findProgram(program);
    } catch (error) {
      if (!(error instanceof MissingProgramError)) throw error;
      // The tests that need this program fail with the same message. The others can still run.
      console.error(`Some tests will fail. ${error.message}`);
    }
  }
  // For every Go program from here on, but not for a build above. With many of them at once, idle threads that spin
  // and eager collections are a third of their CPU time.
  Object.assign(process.env, { GOMAXPROCS: "1", GOGC: "400" });
  const plane = await startControlPlane();
  await installCrds((args) => plane.kubectl(args));
  const { url, kubeconfig, token, caFile, certFile, keyFile, directory, env } = plane;
  project.provide("sharedPlane", { url, kubeconfig, token, caFile, certFile, keyFile, directory, env });
  return () => plane.stop();
}
