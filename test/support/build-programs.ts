import { findProgram, MissingProgramError, programs } from "../../tools/control-plane/index.js";

/** Builds each program once, before any test's time limit starts to run. */
export default async function buildPrograms() {
  for (const program of programs) {
    try {
      await findProgram(program);
    } catch (error) {
      if (!(error instanceof MissingProgramError)) throw error;
      // The tests that need this program fail with the same message. The others can still run.
      console.error(`Some tests will fail. ${error.message}`);
    }
  }
}
