import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import { Api, installCrds, type Manifest } from "../../tools/harness/api.js";
import { FaultProxy } from "../../tools/harness/fault-proxy.js";
import type { OperatorProcess } from "../../tools/harness/operator-process.js";
import { finishAllRollouts, finishRollout } from "../../tools/harness/rollouts.js";
import { waitFor } from "../../tools/harness/wait.js";
import { launchOperator } from "./operators.js";
import { borrowPlane, sharedPlane } from "./planes.js";

export const eventually = <Value>(read: () => Value | Promise<Value>) =>
  expect.poll(read, { timeout: 45_000, interval: 300 });

/** A user's view of one namespace. */
export class Tenant {
  constructor(
    readonly plane: ControlPlane,
    readonly api: Api,
  ) {}

  get namespace() {
    return this.api.namespace!;
  }

  async create(...manifests: Manifest[]) {
    for (const manifest of manifests) await this.api.create(manifest);
  }

  kubectl(args: string[], input?: object | string) {
    const text = typeof input === "object" ? JSON.stringify({ apiVersion: "twinpick.dev/v1alpha1", ...input }) : input;
    return this.plane.kubectl(["-n", this.namespace, ...args], { input: text });
  }

  get = (kind: string, name: string) => this.api.get<any>(kind, name);
  twin = async (name: string) => (await this.get("DigitalTwin", name))?.status;
  server = async (name = "hall") => (await this.get("ExecutionServer", name))?.status;
  editTwin = (name: string, spec: object) => this.api.patch("DigitalTwin", name, { spec });
  editServer = (spec: object, name = "hall") => this.api.patch("ExecutionServer", name, { spec });
  setCapacity = (cpu: unknown, name = "hall") => this.editServer({ capacity: { cpu } }, name);

  /** A condition, once the status is about the current spec. */
  async condition(name: string, type = "Ready", kind = "DigitalTwin") {
    const { metadata, status } = await this.get(kind, name);
    return status.observedGeneration === metadata.generation
      ? status.conditions.find((c: any) => c.type === type)
      : undefined;
  }

  reason = async (name: string) => (await this.condition(name))?.reason;

  async selection(twin: string) {
    const configMap = await this.get("ConfigMap", `${twin}-models`);
    return configMap && JSON.parse(configMap.data["selection.json"]);
  }

  /** The model in each twin's ConfigMap: "none" for a rejection, undefined without a ConfigMap. */
  delivered(...twins: string[]) {
    return Promise.all(
      twins.map(async (twin) => {
        const selection = await this.selection(twin);
        return selection && (selection.features.vision?.model ?? "none");
      }),
    );
  }

  async container(name: string, kind = "Deployment", index = 0) {
    return (await this.get(kind, name)).spec.template.spec.containers[index];
  }

  async env(name: string, kind = "Deployment", index = 0): Promise<Record<string, string>> {
    const { env = [] } = await this.container(name, kind, index);
    return Object.fromEntries(env.map((variable: any) => [variable.name, variable.value]));
  }

  podModel = async (name: string) => (await this.env(name)).TWINPICK_MODEL_VISION;
  generation = async (name: string, kind = "Deployment") => (await this.get(kind, name)).metadata.generation;
  finishRollout = async (name: string, kind = "Deployment") =>
    finishRollout(this.api, kind, await this.get(kind, name));

  /** Plays the kubelet until these twins are Ready. */
  async rollOut(...twins: string[]) {
    await eventually(async () => {
      await finishAllRollouts(this.api);
      return Promise.all(twins.map(this.reason));
    }).toEqual(twins.map(() => "Delivered"));
  }

  async events(name: string) {
    const events = await this.api.list<any>("Event");
    return events.filter(({ involvedObject }) => involvedObject.name === name);
  }
}

/** A namespace, and operators that reach the API server through a fault proxy. All end with the test. */
export class Scenario extends Tenant {
  operator!: OperatorProcess;

  constructor(
    plane: ControlPlane,
    api: Api,
    readonly proxy: FaultProxy,
  ) {
    super(plane, api);
  }

  /** Starts an operator without waiting for it. */
  launch(args: string[] = [], { proxy = this.proxy, token = this.plane.token, everywhere = false } = {}) {
    const kubeconfig = this.plane.writeKubeconfig({ server: proxy.url, token, namespace: this.namespace });
    const scope = everywhere ? [] : ["--namespace", this.namespace];
    return (this.operator = launchOperator(kubeconfig, [...scope, ...args]));
  }

  start(...parameters: Parameters<Scenario["launch"]>) {
    return this.launch(...parameters).ready();
  }

  /** Waits until the operator has made no request for a while, and returns how many writes it has made. */
  async quiet(ms = 1200) {
    const last = () =>
      this.proxy.exchanges.findLast(({ resource, isWatch }) => resource !== "leases" && !isWatch)?.at ?? 0;
    await sleep(ms);
    await waitFor("the operator to go quiet", () => performance.now() - last() > ms);
    return this.proxy.writes.length;
  }

  /** The writes that `action` causes, as "resource/name". */
  async writesDuring(action: () => unknown) {
    const before = await this.quiet();
    await action();
    await this.quiet();
    return this.proxy.writes
      .slice(before)
      .filter(({ resource }) => resource !== "events")
      .map(
        ({ resource, path, body }) =>
          `${resource}/${path.split(`/${resource}/`)[1]?.split("/")[0] ?? JSON.parse(String(body)).metadata.name}`,
      );
  }
}

/**
 * A real control plane, with the CRDs, for the tests of a file. A file whose tests reach beyond their own namespaces
 * needs one that is `exclusive`, as one with `controllerManager` is too.
 */
export function useCluster({ controllerManager = false, scheduler = false, exclusive = false } = {}) {
  let plane: ControlPlane;
  beforeAll(async () => {
    if (!controllerManager && !exclusive) return void (plane = await sharedPlane());
    plane = await borrowPlane({ controllerManager, scheduler });
    await installCrds((args) => plane.kubectl(args));
  });
  afterAll(() => plane.stop());

  async function newApi() {
    const api = new Api(plane.kubeconfig, `team-${randomBytes(4).toString("hex")}`);
    onTestFinished(() => api.close());
    await api.create({ kind: "Namespace", metadata: { name: api.namespace! } });
    return api;
  }
  async function newProxy() {
    const proxy = await FaultProxy.start(plane);
    onTestFinished(() => proxy.stop());
    return proxy;
  }
  /** A namespace that holds these objects, with no operator yet. */
  async function prepare(...manifests: Manifest[]) {
    const scenario = new Scenario(plane, await newApi(), await newProxy());
    await scenario.create(...manifests);
    return scenario;
  }
  return {
    plane: () => plane,
    prepare,
    newProxy,
    newTenant: async () => new Tenant(plane, await newApi()),
    /** A namespace that holds these objects, with a running operator. */
    async run(...manifests: Manifest[]) {
      const scenario = await prepare(...manifests);
      await scenario.start();
      return scenario;
    },
  };
}
