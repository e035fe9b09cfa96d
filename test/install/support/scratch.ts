import { mkdtempSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** An empty folder outside the checkout, for the tests of a file. */
export function useScratchDirectory() {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), "twinpick-install-")));
  afterAll(() => rm(directory, { recursive: true }));
  return directory;
}
