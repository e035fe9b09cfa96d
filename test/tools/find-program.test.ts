import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { archiveFor } from "../../tools/control-plane/envtest-archive.js";
import { findProgram, MissingProgramError, type Program } from "../../tools/control-plane/index.js";
import { kubernetesVersion } from "../../tools/control-plane/programs.js";

let root: string;
let printed: string;
let requests: number;
let tarball: Buffer;
const server = createServer((request, response) => {
  requests++;
  if (request.url === "/envtest.tar.gz") response.end(tarball);
  else if (request.url === "/redirect") response.writeHead(302, { location: "/envtest.tar.gz" }).end();
  else if (request.url === "/cut") {
    response.writeHead(200, { "content-length": tarball.length }).write(tarball.subarray(0, 9), () => {
      response.destroy();
    });
  } else response.writeHead(404).end();
});

function writeScript(path: string, body = "") {
  const file = join(root, path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

/** Stands in for Go, since a real build takes minutes: it writes its own arguments as the program. */
function installGo(ending = "") {
  writeScript(
    "bin/go",
    `target="$GOBIN/helm"
     for argument; do [ "$previous" = -o ] && target=$argument; previous=$argument; done
     echo "go: downloading example.com/module v1.0.0"; echo example.com/a; echo example.com/b
     echo "CGO_ENABLED=$CGO_ENABLED $*" > "$target"; /bin/chmod +x "$target"
     ${ending}`,
  );
}

/** Stands in for a conda client: it writes its own name and arguments as every program. */
function installConda(client: string, ending = "") {
  writeScript(
    `bin/${client}`,
    `for argument; do [ "$previous" = --prefix ] && bin=$argument/bin; previous=$argument; done
     /bin/mkdir -p "$bin"
     for name in kube-apiserver etcd kubectl kubelet helm; do echo "${client} $*" > "$bin/$name"; done
     /bin/chmod +x "$bin"/*
     ${ending}`,
  );
}

const found = async (program: Program, on: ReturnType<typeof machine>) =>
  readFileSync(await findProgram(program, on), "utf8");

function machine({ env = {}, path = "/redirect", sha512 = createHash("sha512").update(tarball).digest("hex") } = {}) {
  return {
    env: { XDG_CACHE_HOME: join(root, "cache"), PATH: join(root, "bin"), ...env },
    archive: { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`, sha512 },
    output: { write: (text: string) => (printed += text) },
  };
}

beforeEach(async () => {
  root = mkdtempSync(join(tmpdir(), "twinpick-programs-"));
  printed = "";
  requests = 0;
  for (const name of ["etcd", "kube-apiserver", "kubectl"]) {
    writeScript(`controller-tools/envtest/${name}`, `echo downloaded ${name}`);
  }
  tarball = execFileSync("tar", ["-czf", "-", "controller-tools"], { cwd: root });
  await once(server.listen(0, "127.0.0.1"), "listening");
});

afterEach(async () => {
  server.closeAllConnections();
  await once(server.close(), "close");
  rmSync(root, { recursive: true });
});

test("KUBEBUILDER_ASSETS wins over the cache, and the cache over a build", async () => {
  installGo();
  const cached = writeScript(`cache/twinpick/kubernetes-${kubernetesVersion}/etcd`);
  const asset = writeScript("assets/etcd");
  expect(await findProgram("etcd", machine({ env: { KUBEBUILDER_ASSETS: dirname(asset) } }))).toBe(asset);
  expect(await findProgram("etcd", machine())).toBe(cached);
  expect(printed).toBe("");
});

describe("with a conda client", () => {
  test.each(["micromamba", "mamba", "conda"])(
    "%s installs once from conda-forge alone, though Go is there",
    async (client) => {
      installGo();
      installConda(client);
      for (const program of ["kube-apiserver", "etcd", "kubelet"] as const) {
        expect(await found(program, machine())).toMatch(
          new RegExp(`^${client} create .* --override-channels --channel conda-forge kubernetes-server=1.34 `),
        );
      }
      expect(printed.match(/Installing .* from conda-forge/g)).toHaveLength(1);
      expect(requests).toBe(0);
    },
  );

  test("two first runs at once get the same program", async () => {
    installConda("micromamba");
    const [first, second] = await Promise.all([findProgram("etcd", machine()), findProgram("etcd", machine())]);
    expect(first).toBe(second);
    expect(printed).not.toMatch("failed");
  });

  test("each source that fails gives way to the next, with one line, and leaves nothing", async () => {
    installGo();
    installConda("micromamba", "echo 'no route'; echo 'to the channel'; exit 1");
    expect(await found("etcd", machine({ path: "/missing" }))).toMatch("build -v");
    expect(printed.match(/^.* failed to supply etcd.*$/gm)).toEqual([
      expect.stringMatching(/^conda-forge .* no route to the channel$/),
      expect.stringMatching(/^The envtest archive .* HTTP 404$/),
    ]);
    expect(readdirSync(join(root, "cache/twinpick"))).toEqual([`kubernetes-${kubernetesVersion}`]);
  });
});

describe("TWINPICK_KUBERNETES", () => {
  const asking = (version: string) => machine({ env: { TWINPICK_KUBERNETES: version } });

  test("keeps each version apart, and shares Helm", async () => {
    installConda("micromamba");
    expect(await found("kubectl", machine())).toMatch("kubernetes-client=1.34 ");
    expect(await found("kubectl", asking("1.29"))).toMatch("kubernetes-client=1.29 ");
    expect(await found("kubectl", asking("v1.29.4"))).toMatch("kubernetes-client=1.29.4 ");
    expect(await findProgram("helm", asking("1.29"))).toBe(await findProgram("helm", machine()));
  });

  test("never gets another version instead", async () => {
    installGo();
    writeScript("bin/kubectl");
    expect(await found("kubectl", asking("1.37"))).toMatch("downloaded kubectl");
    for (const version of ["1.29", "1.3"]) {
      await expect(findProgram("kubectl", asking(version))).rejects.toThrow(`kubectl for Kubernetes ${version}.`);
    }
  });

  test("builds the newest, whatever is cached", async () => {
    installGo();
    installConda("micromamba");
    await findProgram("kube-apiserver", machine());
    expect(await found("kube-apiserver", asking("newest"))).toMatch(`gitVersion=${kubernetesVersion}`);
  });

  test("says so when KUBEBUILDER_ASSETS overrules it", async () => {
    const KUBEBUILDER_ASSETS = dirname(writeScript("assets/kube-apiserver"));
    await findProgram("kube-apiserver", machine({ env: { KUBEBUILDER_ASSETS, TWINPICK_KUBERNETES: "1.29" } }));
    expect(printed).toMatch("KUBEBUILDER_ASSETS wins over TWINPICK_KUBERNETES");
  });

  test("is refused when it is no version", async () => {
    await expect(findProgram("etcd", asking("../1.29"))).rejects.toThrow('must be a version such as "1.29"');
  });
});

describe("with Go", () => {
  const building = () => machine({ env: { TWINPICK_CONTROL_PLANE: "build" } });

  test("builds once, saying how long it takes and how far it is", async () => {
    installGo();
    const built = await findProgram("kube-apiserver", building());
    expect(readFileSync(built, "utf8")).toMatch(`version.gitVersion=${kubernetesVersion}`);
    expect(readFileSync(built, "utf8")).toMatch(/^CGO_ENABLED=0 build .* k8s.io\/kubernetes\/cmd\/kube-apiserver$/m);
    expect(printed).toMatch(/5 to 9 minutes[^]*1 modules downloaded, 2 packages compiled/);
    expect(readdirSync(dirname(built))).toEqual(["kube-apiserver"]);

    printed = "";
    expect(await findProgram("kube-apiserver", machine())).toBe(built);
    expect([printed, requests]).toEqual(["", 0]);
  });

  test("a failed build shows Go's message and leaves no program behind", async () => {
    installGo("echo 'no space left on device' >&2; exit 1");
    await expect(findProgram("etcd", building())).rejects.toThrow(/could not build etcd[^]*no space left/);
    expect(readdirSync(join(root, `cache/twinpick/kubernetes-${kubernetesVersion}`))).toEqual([]);
  });

  test("TWINPICK_CONTROL_PLANE=prebuilt never builds", async () => {
    installGo();
    const prebuilt = machine({ env: { TWINPICK_CONTROL_PLANE: "prebuilt" } });
    await expect(findProgram("helm", prebuilt)).rejects.toThrow(MissingProgramError);
  });

  test.each(["", "download"])("TWINPICK_CONTROL_PLANE=%s builds only what the archive lacks", async (setting) => {
    installGo();
    const preferring = machine({ env: { TWINPICK_CONTROL_PLANE: setting } });
    expect(readFileSync(await findProgram("etcd", preferring), "utf8")).toMatch("downloaded etcd");
    expect(readFileSync(await findProgram("helm", preferring), "utf8")).toMatch("install -v");
  });

  test("a misspelt TWINPICK_CONTROL_PLANE is refused", async () => {
    const misspelt = machine({ env: { TWINPICK_CONTROL_PLANE: "donwload" } });
    await expect(findProgram("etcd", misspelt)).rejects.toThrow('must be "build", "download" or "prebuilt"');
  });
});

describe("with neither", () => {
  test("one download supplies all three programs", async () => {
    for (const name of ["kube-apiserver", "etcd", "kubectl"] as const) {
      expect(execFileSync(await findProgram(name, machine()), { encoding: "utf8" })).toBe(`downloaded ${name}\n`);
    }
    expect(printed.match(/Downloading/g)).toHaveLength(1);
  });

  test.each([
    [{ sha512: "0".repeat(128) }, /wrong SHA-512/],
    [{ path: "/missing" }, /Could not download .*HTTP 404/],
    [{ path: "/cut" }, /Could not download/],
  ])("a bad download (%o) leaves nothing in the cache", async (fault, message) => {
    await expect(findProgram("etcd", machine(fault))).rejects.toThrow(message);
    expect(existsSync(join(root, "cache"))).toBe(false);
  });

  test.each(["helm", "kube-controller-manager"] as const)("%s comes from PATH, or the error says how", async (name) => {
    const error = await findProgram(name, machine()).catch((error) => error);
    expect(error).toBeInstanceOf(MissingProgramError);
    expect(error.message).toMatch(/conda-forge.*install Go.*PATH.*KUBEBUILDER_ASSETS/);

    const installed = writeScript(`bin/${name}`);
    expect(await findProgram(name, machine())).toBe(installed);
  });
});

test("archives are named by Go's words for a platform", () => {
  expect(archiveFor("linux", "x64")?.url).toMatch(/-linux-amd64\.tar\.gz$/);
  expect(archiveFor("darwin", "arm64")?.url).toMatch(/-darwin-arm64\.tar\.gz$/);
  expect(archiveFor("freebsd", "x64")).toBeUndefined();
});

test("the version in the cache's name is the one that the Go module builds", () => {
  expect(readFileSync("tools/control-plane/go/go.mod", "utf8")).toMatch(`k8s.io/kubernetes ${kubernetesVersion}`);
});
