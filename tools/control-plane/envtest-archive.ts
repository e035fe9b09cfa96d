import { createHash } from "node:crypto";
import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Program } from "./programs.js";
import { type ProgressOutput, withProgress } from "./progress.js";
import { runCommand } from "./run-command.js";
import { makeTetheredDirectory } from "./tether.js";

/** kubernetes-sigs/controller-tools publishes an archive for each minor version, and not for each patch. */
export const archiveVersion = "v1.37.0";
export const archiveRelease = `envtest-${archiveVersion}`;
export const archivePrograms: readonly Program[] = ["kube-apiserver", "etcd", "kubectl"];

const sha512ByPlatform: Readonly<Record<string, string>> = {
  "linux-amd64":
    "1d1c453633b72c161a5d5a886cde7ac850be1a2ac796a9e1d4ffacacc64868295bdd2d57aa66cd0c158f5ce510f5dfe3fbc61ac21bd3dcfb875bd70658aa663a",
  "linux-arm64":
    "ae6a670502988200b0131c943758cfd3d3a58cf4e6247ef7f0e6a6467f1cd9a333c802e86101f0446b1b92a0e327387224e1e44fe1a4693da0929c6e529cfe9a",
  "darwin-amd64":
    "19a2a5376a8aa57a7b25ec5198834db29bf2ba0d6ff572d7f45ba683b13fb14c3ebec8069e92db66c39f1c7a9cff1bc2be879e2aacdc9fa8b8a7e861959bdf7b",
  "darwin-arm64":
    "fb38cfacdd71b5e97a4d4cceac861af5f55069cf783f0e49cf181bfc32eb3e557c2091a534dc5d38f1b92c5ba142bc1979f215a5385b3630ea6a661be6fa161b",
};

export interface Archive {
  readonly url: string;
  readonly sha512: string;
}

/** The archive for a platform as Node names it, if upstream has one. */
export function archiveFor(os: string, architecture: string): Archive | undefined {
  const platform = `${os}-${architecture === "x64" ? "amd64" : architecture}`;
  const sha512 = sha512ByPlatform[platform];
  if (sha512 === undefined) return undefined;
  const releases = "https://github.com/kubernetes-sigs/controller-tools/releases/download";
  return { url: `${releases}/${archiveRelease}/${archiveRelease}-${platform}.tar.gz`, sha512 };
}

async function download(url: string, output: ProgressOutput): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  const megabytes = (): string => (chunks.reduce((sum, chunk) => sum + chunk.length, 0) / 1e6).toFixed(1);
  try {
    await withProgress(
      output,
      () => `${megabytes()} MB downloaded`,
      async () => {
        const response = await fetch(url);
        if (!response.ok || response.body === null) throw new Error(`HTTP ${response.status}`);
        for await (const chunk of response.body as AsyncIterable<Uint8Array>) chunks.push(chunk);
      },
    );
  } catch (error) {
    const reason = error instanceof Error && error.cause instanceof Error ? error.cause : error;
    throw new Error(`Could not download ${url}: ${reason instanceof Error ? reason.message : String(reason)}`, {
      cause: error,
    });
  }
  return Buffer.concat(chunks);
}

/** Puts the archive's programs into `directory`. Nothing is unpacked before the checksum matches. */
export async function installArchive(archive: Archive, directory: string, output: ProgressOutput): Promise<void> {
  output.write(`Downloading ${archive.url}, once. It is kept in ${directory}.\n`);
  const bytes = await download(archive.url, output);
  const sha512 = createHash("sha512").update(bytes).digest("hex");
  if (sha512 !== archive.sha512) {
    throw new Error(`${archive.url} has the wrong SHA-512.\n  expected ${archive.sha512}\n  received ${sha512}`);
  }

  const scratch = makeTetheredDirectory(join(directory, ".download-"));
  try {
    await writeFile(join(scratch.path, "archive.tar.gz"), bytes);
    const tar = await runCommand("tar", ["-xzf", "archive.tar.gz"], { cwd: scratch.path });
    if (tar.code !== 0) throw new Error(`Could not unpack ${archive.url}: ${tar.stderr}`);
    for (const program of archivePrograms) {
      await rename(join(scratch.path, "controller-tools", "envtest", program), join(directory, program));
    }
  } finally {
    await scratch.remove();
  }
}
