/** Workload controllers and a kubelet in miniature, so that the pure rules can meet thousands of interleavings. */
import type { Account } from "../../../src/delivery/account.js";
import type { Step } from "../../../src/delivery/drivers/driver.js";
import { modelsSignature } from "../../../src/delivery/drivers/file-change.js";
import { rolloutOf } from "../../../src/delivery/drivers/rollout.js";
import { viewPod, type PodView } from "../../../src/delivery/objects/pod.js";
import type { DeliveryRecord } from "../../../src/delivery/objects/record.js";
import { returnStrategy } from "../../../src/delivery/objects/stop-first.js";
import { findDestination } from "../../../src/delivery/objects/workload-access.js";
import { viewWorkload } from "../../../src/delivery/objects/workload.js";
import type { Timers } from "../../../src/delivery/timers.js";
import type { Twin } from "../../../src/delivery/twin.js";
import { assignment, BASE, cpuOf, memoryOf, modelsIn, resolved, SERVER, type Target } from "./models.js";

export const STYLES = ["Default", "Recreate", "StatefulSet", "Reload", "ChosenOverlap"] as const;
export type Style = (typeof STYLES)[number];

function merge(base: any, patch: any): any {
  if (Array.isArray(patch)) {
    const kept = (base ?? []).filter((item: any) => !patch.some(({ name }) => name === item.name));
    const find = (name: string) => base?.find((item: any) => item.name === name);
    const added = patch.filter((item) => item.$patch !== "delete").map((item) => merge(find(item.name), item));
    return [...kept, ...added].sort((a, b) => a.name.localeCompare(b.name));
  }
  if (typeof patch !== "object") return patch;
  const merged = patch.$retainKeys ? {} : { ...base };
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete merged[key];
    else if (value !== undefined && key !== "$retainKeys") merged[key] = merge(merged[key], value);
  }
  return merged;
}

interface Pod {
  readonly id: number;
  readonly template: any;
  annotations: any;
  state: "Starting" | "Ready" | "Terminating";
  /** The model that its program really runs for each feature, and all that it has in memory. */
  running: [feature: string, model: string][];
  loaded: Set<string>;
  /** The moments until it unloads the models that it has replaced. */
  grace: number;
  /** The change of file during which it went over to those models. */
  since?: number;
  /** The requests that it was resized to, and those that its container runs with. */
  requests?: Record<string, string>;
  granted?: Record<string, string>;
}

export class SimulatedTwin {
  record: DeliveryRecord | undefined;
  pods: Pod[] = [];
  raw: any;
  /** Its new pods crash, and those that follow the file stay on their models. */
  isBroken = false;
  /** It has setCPURequest, and a container that restarts when it is resized. */
  restartsOnResize = false;
  /** Its program states memory, and reports its models. */
  hasMemory = false;
  setMemoryRequest = false;
  /** The kubelet refuses its new pods. The last of them is kept. */
  isRefusing = false;
  refused: PodView | undefined;
  private serial = 0;
  private made = 0;
  private readonly templates: any[] = [];

  constructor(
    readonly name: string,
    readonly style: Style,
  ) {
    const strategy = {
      Recreate: { strategy: { type: "Recreate" } },
      ChosenOverlap: { strategy: { type: "RollingUpdate", rollingUpdate: { maxSurge: 1 } } },
      StatefulSet: { updateStrategy: { type: "RollingUpdate" } },
    }[style as string];
    this.raw = {
      metadata: { name, namespace: "ns", uid: name, generation: 1, labels: { "twinpick.dev/managed": "true" } },
      spec: { ...strategy, template: { spec: { containers: [{ name: "c" }] } } },
    };
  }

  get replicas(): number {
    return this.raw.spec.replicas ?? 1;
  }

  get load() {
    const all = this.pods.flatMap(({ running }) => running).reduce((sum, [, model]) => sum + cpuOf(model), 0);
    return all / this.replicas;
  }

  /** In MiB. */
  get memoryByPod() {
    const sizes = this.pods.map(({ loaded }) => [...loaded].reduce((sum, key) => sum + memoryOf(key.slice(2)), BASE));
    return this.hasMemory ? sizes : [];
  }

  get hasNoModels() {
    return this.pods.every(({ running, state }) => running.length === 0 || state !== "Ready");
  }

  limitMemory(limit: number) {
    this.raw.spec.template.spec.containers[0].resources = { limits: { memory: `${limit}Mi` } };
  }

  get view() {
    return viewWorkload(this.style === "StatefulSet" ? "StatefulSet" : "Deployment", this.raw);
  }

  get isRestarting() {
    return this.pods.length !== 1 || !this.isCurrent(this.pods[0]!) || this.pods[0]!.state !== "Ready";
  }

  observe(wanted: Target, timers: Timers): Twin {
    const { name, record, view } = this;
    const target = assignment(wanted, view.replicas);
    this.hasMemory = target.uses !== undefined;
    const update = this.style === "Reload" ? "Reload" : "Restart";
    const spec = {
      kind: view.kind,
      name,
      update,
      setCPURequest: this.restartsOnResize,
      setMemoryRequest: this.setMemoryRequest,
      metrics: { port: 1, path: "/" },
    } as const;
    const account: Account = {
      name,
      configMap: `${name}-models`,
      record,
      writing: [],
      namesWorkload: true,
      workload: view,
      pods: this.pods.flatMap((pod) => viewPod(this.rawPod(pod)) ?? []),
      refused: this.refused,
      isFileTakenUp: update === "Reload" && record?.reload === undefined,
      isCutOff: () => false,
      estimate: () => undefined,
      bySpec: (ask, ...texts) => ask(resolved(target.selection), ...texts),
      planned: target.uses && target,
    };
    const reportOf = (uid: string) => {
      if (this.isBroken) return { models: "others", since: undefined };
      const { running, loaded, since } = this.podOf(uid);
      return this.hasMemory
        ? { models: modelsSignature(running), since, holdsMore: loaded.size > running.length }
        : undefined;
    };
    const snapshot = {
      pods: { warningAbout: () => undefined },
      nodes: { hostOf: () => undefined },
      reports: { get: reportOf },
    } as any;
    const found = findDestination(spec, view);
    const witnesses = { timers, snapshot, wasStuck: false };
    return {
      ...account,
      ...witnesses,
      key: `ns/${name}`,
      namespace: "ns",
      server: SERVER,
      target,
      stored: record,
      serial: this.serial,
      spec,
      ...("reason" in found ? { noDestination: found } : { destination: found }),
      rollout: rolloutOf(name, account, witnesses),
      isCredible: true,
      failureOf: () => undefined,
      isDeadlocked: () => false,
    };
  }

  apply(step: Step) {
    if (step.write === "ConfigMap") [this.record, this.serial] = [step.record, this.serial + 1];
    if (step.write === "Workload") this.patch(step.patch);
    for (const { pod: edited, patch } of step.write === "Pods" ? step.edits : []) {
      const pod = this.podOf(edited.uid);
      if (!patch) pod.state = "Terminating";
      else if (patch.spec) pod.requests = { ...pod.requests, ...(patch.spec as any).containers[0].resources.requests };
      else pod.annotations = (patch.metadata as any).annotations;
      if (!patch?.spec) this.refreshFile(pod);
    }
  }

  /** As `kubectl rollout undo`. */
  rollBack() {
    const template = this.templates.at(-1);
    if (template) this.replace({ ...this.raw, spec: { ...this.raw.spec, template } });
  }

  /** Each thing that could happen next does so if `happens` says so. */
  tick(happens: () => boolean) {
    const handBack = returnStrategy(this.view);
    if (handBack && happens()) this.patch({ ...handBack, metadata: { labels: handBack.metadata.labels } });
    this.pods = this.pods.filter(({ state }) => state !== "Terminating" || !happens());
    for (const pod of this.pods) {
      if (pod.state === "Starting" && !this.isBroken && happens()) pod.state = "Ready";
      if (pod.granted !== pod.requests && happens()) pod.granted = pod.requests;
      if (pod.grace > 0 && happens() && --pod.grace === 0) pod.loaded = new Set(pod.running.map(String));
      if (happens() && happens()) this.refreshFile(pod);
    }
    if (happens()) this.control();
  }

  private control() {
    const overlaps = this.view.strategy.type === "Overlap";
    const live = () => this.pods.filter(({ state }) => state !== "Terminating");
    const { replicas } = this;
    const current = live().filter((pod) => this.isCurrent(pod));
    const isReplaced = current.length === replicas && current.every(({ state }) => state === "Ready");
    for (const pod of live()) {
      const mayStop = !overlaps || isReplaced || pod.state === "Starting";
      if (!current.includes(pod) && mayStop) pod.state = "Terminating";
    }
    // Recreate waits only for the pods of other templates.
    const awaited = this.pods.filter((pod) => this.style === "StatefulSet" || !this.isCurrent(pod));
    if (current.length < replicas && (overlaps || awaited.length === 0)) {
      const { template } = this.raw.spec;
      const variable = template.spec.containers[0].env?.find(({ name }: any) => name === "TWINPICK_SELECTION")?.value;
      const running = variable ? modelsIn(variable) : [];
      const pod: Pod = {
        id: ++this.made,
        template,
        annotations: template.metadata?.annotations,
        state: "Starting",
        running,
        grace: 0,
        loaded: new Set(running.map(String)),
      };
      const status = { phase: "Failed", reason: "NodeAffinity", message: "Pod was rejected" };
      this.refused = this.isRefusing ? viewPod({ ...this.rawPod(pod), status }) : undefined;
      if (!this.refused) this.pods.push(pod);
      this.refreshFile(pod);
    }
    const ready = live().filter(({ state }) => state === "Ready").length;
    this.raw.status = {
      observedGeneration: this.raw.metadata.generation,
      replicas: live().length,
      updatedReplicas: live().filter((pod) => this.isCurrent(pod)).length,
      availableReplicas: ready,
      readyReplicas: ready,
    };
  }

  /** The new models load beside the old ones, which are unloaded later. */
  private refreshFile(pod: Pod) {
    if (this.style !== "Reload" || !pod.template.spec.volumes || pod.state === "Terminating") return;
    const running = modelsIn(this.record!.selection);
    if (String(running) !== String(pod.running)) Object.assign(pod, { running, since: this.record!.reload, grace: 5 });
    for (const choice of running) pod.loaded.add(String(choice));
  }

  private podOf(uid: string) {
    return this.pods.find(({ id }) => `${this.name}-${id}` === uid)!;
  }

  private isCurrent({ template }: Pod) {
    const current = this.raw.spec.template;
    return template === current || JSON.stringify(template) === JSON.stringify(current);
  }

  private patch(patch: object) {
    this.replace(merge(this.raw, patch));
  }

  private replace(raw: any) {
    if (raw.spec.template !== this.raw.spec.template) this.templates.push(this.raw.spec.template);
    const isNewSpec = JSON.stringify(raw.spec) !== JSON.stringify(this.raw.spec);
    this.raw = { ...raw, metadata: { ...raw.metadata, generation: raw.metadata.generation + Number(isNewSpec) } };
  }

  private rawPod({ id, template, annotations, state, requests, granted }: Pod): any {
    const resizePolicy = this.restartsOnResize ? [{ resourceName: "cpu", restartPolicy: "RestartContainer" }] : [];
    const [{ resources, ...rest }] = template.spec.containers;
    const first = { cpu: "1m", ...resources?.requests };
    const resizable = { ...rest, resizePolicy, resources: { ...resources, requests: { ...first, ...requests } } };
    const crash = this.isBroken && { terminated: { exitCode: 1 } };
    const container = {
      name: "c",
      ready: state === "Ready",
      state: crash || {},
      resources: { requests: { ...first, ...granted } },
    };
    const owner =
      this.style === "StatefulSet"
        ? { kind: "StatefulSet", name: this.name }
        : { kind: "ReplicaSet", name: `${this.name}-x` };
    return {
      metadata: {
        namespace: "ns",
        name: `${this.name}-${id}`,
        uid: `${this.name}-${id}`,
        labels: { "pod-template-hash": "x" },
        annotations,
        ownerReferences: [{ ...owner, controller: true }],
        deletionTimestamp: state === "Terminating" ? "now" : undefined,
      },
      spec: { ...template.spec, containers: [resizable] },
      status: {
        containerStatuses: [container],
        conditions: [{ type: "Ready", status: state === "Ready" ? "True" : "False" }],
      },
    };
  }
}
