import { rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { waitFor } from "../harness/wait.js";
import { apiServer, apiServerGet, controllerManager, etcd, type Layout, scheduler } from "./components.js";
import { writeCredentials, writeKubeconfigFile } from "./credentials.js";
import { readData, rollBack } from "./etcd-data.js";
import { findProgram } from "./find-program.js";
import { freePort, loopback } from "./ports.js";
import { type CommandResult, runCommand } from "./run-command.js";
import { type Service, startService } from "./service.js";
import { makeTetheredDirectory, type TetheredProcess } from "./tether.js";

/** What kubectl and Helm keep between runs. */
const CLIENT_FOLDER = "clients";

export interface Controllers {
  /** Also run kube-controller-manager, for ReplicaSets, Pods, garbage collection and aggregated roles. */
  readonly controllerManager?: boolean;
  /** Also run kube-scheduler, which binds pods to whatever Node objects there are. */
  readonly scheduler?: boolean;
}

export interface ControlPlaneOptions extends Controllers {
  /** A self-signed certificate for 127.0.0.1 and its key, as PEM. Otherwise the API server makes an RSA pair. */
  readonly servingPair?: { readonly cert: string; readonly key: string };
  /** The path of an audit policy. The API server then logs to `audit.log` in `directory`. */
  readonly auditPolicyFile?: string;
}

export interface ControlPlane {
  readonly url: string;
  /** The path of the administrator's kubeconfig. */
  readonly kubeconfig: string;
  /** The administrator's bearer token. */
  readonly token: string;
  readonly caFile: string;
  /** The API server's serving pair, valid for any port of 127.0.0.1. */
  readonly certFile: string;
  readonly keyFile: string;
  /** Holds the programs' logs, and any scratch files. Removed by `stop`. */
  readonly directory: string;
  /** An environment that points kubectl and Helm at this control plane, and away from the user's own files. */
  readonly env: NodeJS.ProcessEnv;
  /** Resolves whatever the exit code. */
  kubectl(args: readonly string[], options?: { input?: string }): Promise<CommandResult>;
  /** Writes a variant of the administrator's kubeconfig, and returns its path. */
  writeKubeconfig(overrides?: { server?: string; token?: string; namespace?: string }): string;
  stopApiServer(): Promise<void>;
  /** Starts it again, with the same port, certificate and data. */
  startApiServer(): Promise<void>;
  stop(): Promise<void>;
}

export interface OwnControlPlane extends ControlPlane {
  /** Makes it as it was when it started, but with these controllers. The API server keeps running. */
  reset(controllers?: Controllers): Promise<void>;
}

export async function prepareLayout(directory: string, { auditPolicyFile }: ControlPlaneOptions): Promise<Layout> {
  return {
    ...writeCredentials(directory),
    directory,
    auditPolicyFile,
    etcdUrl: `http://${loopback}:${await freePort()}`,
    etcdPeerUrl: `http://${loopback}:${await freePort()}`,
    url: `https://${loopback}:${await freePort()}`,
    // The API server writes these unless they are there. The first holds its certificate and that of the CA which signed it.
    certFile: join(directory, "apiserver.crt"),
    keyFile: join(directory, "apiserver.key"),
    kubeconfig: join(directory, "kubeconfig"),
  };
}

export function clientEnvironment({
  directory,
  kubeconfig,
}: Pick<Layout, "directory" | "kubeconfig">): NodeJS.ProcessEnv {
  // HELM_KUBEAPISERVER and the like would win over the kubeconfig.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(HELM_|KUBERNETES_|KUBECTL_)/.test(name));
  return {
    ...Object.fromEntries(inherited),
    KUBECONFIG: kubeconfig,
    KUBECACHEDIR: join(directory, CLIENT_FOLDER, "kubectl"),
    KUBERC: "off",
    HELM_CACHE_HOME: join(directory, CLIENT_FOLDER, "helm"),
    HELM_CONFIG_HOME: join(directory, CLIENT_FOLDER, "helm"),
    HELM_DATA_HOME: join(directory, CLIENT_FOLDER, "helm"),
  };
}

/** Starts etcd and kube-apiserver on loopback, with empty data. They end with this process at the latest. */
export async function startControlPlane(options: ControlPlaneOptions = {}): Promise<OwnControlPlane> {
  const apiServerFile = await findProgram("kube-apiserver");
  const etcdFile = await findProgram("etcd");
  const kubectlFile = await findProgram("kubectl");

  const scratch = makeTetheredDirectory(join(tmpdir(), "twinpick-control-plane-"));
  const running: TetheredProcess[] = [];
  const start = async (service: Service): Promise<TetheredProcess> => {
    const started = await startService(service);
    running.push(started);
    return started;
  };
  const stop = async (): Promise<void> => {
    await Promise.all(running.map((service) => service.kill()));
    await scratch.remove();
  };

  try {
    const layout = await prepareLayout(scratch.path, options);
    const { url, token, directory, kubeconfig, certFile, keyFile } = layout;
    const admin = { server: url, token, caFile: certFile };
    const env = clientEnvironment(layout);
    writeKubeconfigFile(kubeconfig, admin);

    if (options.servingPair) {
      writeFileSync(certFile, options.servingPair.cert);
      writeFileSync(keyFile, options.servingPair.key, { mode: 0o600 });
    }

    let runningApiServer: TetheredProcess | undefined;
    const startApiServer = async (): Promise<void> => {
      runningApiServer ??= await start(apiServer(apiServerFile, layout));
    };
    const controllers: TetheredProcess[] = [];
    const startControllers = async (wanted: Controllers): Promise<void> => {
      if (wanted.scheduler) controllers.push(await start(scheduler(await findProgram("kube-scheduler"), layout)));
      if (!wanted.controllerManager) return;
      controllers.push(await start(controllerManager(await findProgram("kube-controller-manager"), layout)));
    };

    await start(etcd(etcdFile, layout));
    await startApiServer();
    const firstData = await readData(layout.etcdUrl);
    // A busy API server may let a request time out.
    const groups = (): Promise<string | undefined> => apiServerGet(layout, "/apis").catch(() => undefined);
    const firstGroups = await waitFor("the API server to list its groups", groups);
    await startControllers(options);

    let kubeconfigCount = 0;
    return {
      url,
      kubeconfig,
      token,
      caFile: certFile,
      certFile,
      keyFile,
      directory,
      env,
      kubectl: (args, { input } = {}) => runCommand(kubectlFile, args, { input, env }),
      writeKubeconfig({ server = url, token = admin.token, namespace } = {}) {
        const path = `${kubeconfig}-${++kubeconfigCount}`;
        writeKubeconfigFile(path, { ...admin, server, token, namespace });
        return path;
      },
      async stopApiServer() {
        await runningApiServer?.kill();
        runningApiServer = undefined;
      },
      startApiServer,
      async reset(wanted = {}) {
        await Promise.all(controllers.splice(0).map((controller) => controller.kill()));
        await rollBack(layout.etcdUrl, firstData);
        await startApiServer();
        await waitFor("the API server to drop its CRDs", async () => (await groups()) === firstGroups);
        rmSync(join(directory, CLIENT_FOLDER), { recursive: true, force: true });
        if (options.auditPolicyFile !== undefined) truncateSync(join(directory, "audit.log"));
        await startControllers(wanted);
      },
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
