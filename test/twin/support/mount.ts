import { existsSync, mkdtempSync, readlinkSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

/** The kubelet's steps: fill a new folder, rename a link to it over `..data`, link the file, remove the old folder. */
export function project(mount: string, selection: string) {
  const data = join(mount, "..data");
  const old = existsSync(data) ? readlinkSync(data) : undefined;
  const fresh = mkdtempSync(join(mount, "..version"));
  writeFileSync(join(fresh, "selection.json"), selection);
  symlinkSync(basename(fresh), join(mount, "..data_tmp"));
  renameSync(join(mount, "..data_tmp"), data);
  if (old) rmSync(join(mount, old), { recursive: true });
  else symlinkSync("..data/selection.json", join(mount, "selection.json"));
}
