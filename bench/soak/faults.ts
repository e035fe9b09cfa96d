import { seededRandom, type Random } from "../../src/solver/random.js";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import type { FaultProxy } from "../../tools/harness/fault-proxy.js";
import { OperatorProcess } from "../../tools/harness/operator-process.js";

const LOST_WRITE_SHARE = 0.005;

/** Two replicas behind the proxy, and the things that happen to them. */
export class Faults {
  readonly counts = { kills: 0, watchCuts: 0, watchLags: 0, lostWrites: 0, apiServerRestarts: 0 };
  /** Replicas that ended without being told to. */
  readonly crashes: string[] = [];
  private readonly replicas: OperatorProcess[];
  private readonly random: Random;
  private endLag: (() => void) | undefined;
  private turn = 0;

  constructor(
    private readonly plane: ControlPlane,
    private readonly proxy: FaultProxy,
    seed: number,
  ) {
    this.random = seededRandom(seed);
    const losses = seededRandom(seed + 1);
    proxy.inject = ({ isWrite }) => {
      if (!isWrite || losses() >= LOST_WRITE_SHARE) return undefined;
      this.counts.lostWrites++;
      return { reset: losses() < 0.5 ? "before" : "after" };
    };
    this.replicas = [this.launch(), this.launch()];
  }

  async ready(): Promise<void> {
    await Promise.all(this.replicas.map((replica) => replica.ready()));
  }

  /** The kinds of fault take turns, so that even a short run meets them all. */
  async strike(): Promise<void> {
    this.endLag?.();
    this.endLag = undefined;
    const kind = (["watchCuts", "kills", "watchLags"] as const)[this.turn++ % 3]!;
    this.counts[kind]++;
    if (kind === "kills") await this.killLeader();
    else if (kind === "watchLags") this.lagOneWatch();
    else if (this.random() < 0.5) this.proxy.cutWatches();
    else this.proxy.expireWatches();
  }

  async restartApiServer(): Promise<void> {
    this.counts.apiServerRestarts++;
    await this.plane.stopApiServer();
    await this.plane.startApiServer();
  }

  calmDown(): void {
    this.proxy.inject = undefined;
    this.endLag?.();
  }

  async stop(): Promise<void> {
    await Promise.all(this.replicas.map((replica) => replica.stop("SIGKILL")));
  }

  private lagOneWatch(): void {
    const resources = ["configmaps", "deployments", "digitaltwins", "executionservers", "nodes"];
    this.endLag = this.proxy.silenceWatches(resources[Math.floor(this.random() * resources.length)]);
  }

  private async killLeader(): Promise<void> {
    const leads = await Promise.all(this.replicas.map((replica) => replica.metric("twinpick_leader")));
    const index = Math.max(0, leads.indexOf(1));
    await this.replicas[index]!.stop("SIGKILL");
    this.replicas[index] = this.launch();
  }

  private launch(): OperatorProcess {
    const kubeconfig = this.plane.writeKubeconfig({ server: this.proxy.url });
    const replica = new OperatorProcess(kubeconfig, [
      "--leader-elect",
      "--lease-duration",
      "2s",
      "--log-level",
      "info",
    ]);
    void replica.exited.then((code) => {
      if (code !== null) this.crashes.push(`exit code ${code}: ${JSON.stringify(replica.logs.slice(-10))}`);
    });
    return replica;
  }
}
