import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import { splitKey } from "../../api/names.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { EVENTS } from "../../kube/events.js";
import { CLASSES, CONFIG_MAPS, PODS, SERVERS, TWINS, WORKLOADS } from "../cache/resources.js";

const SECONDS = [0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120];
const TWIN_STATES = ["admitted", "rejected", "waiting"] as const;
const SERVER_LABELS = ["namespace", "server"];
const ERROR_SOURCES = ["write", "reconcile", "solver", "lease"] as const;

function serverLabels(serverKey: string): { namespace: string; server: string } {
  const { namespace, name } = splitKey(serverKey);
  return { namespace, server: name };
}

interface ServerFigures {
  readonly capacity: number;
  readonly waiting: number;
  readonly running: number | undefined;
}

export class Metrics {
  readonly registry = new Registry();
  readonly solveSeconds = this.histogram("solve_duration_seconds", "Time to plan one server.");
  readonly reconcileSeconds = this.histogram("reconcile_duration_seconds", "Time to plan and deliver one server.");
  readonly writes = this.counter("writes_total", "Writes sent to the API server, Leases apart.", ["kind"]);
  readonly watchRestarts = this.counter("watch_restarts_total", "Watches that failed and were begun again.", ["kind"]);
  readonly workerRestarts = this.counter("worker_restarts_total", "Solver threads that crashed.", []);
  readonly queueDepth = this.gauge("queue_depth", "Servers that wait to be reconciled.", []);
  readonly leader = this.gauge("leader", "1 while this replica is the one that writes.", []);
  readonly scrapes = this.counter("scrapes_total", "Readings of twins' pods.", ["result"]);
  private readonly updates = this.counter(
    "server_updates_total",
    "Updates that the twins' pods finished.",
    SERVER_LABELS,
  );
  private readonly lateUpdates = this.counter(
    "server_updates_late_total",
    "Updates that were late or dropped.",
    SERVER_LABELS,
  );
  private readonly errors = this.counter("errors_total", "Failures, by where they arose.", ["source"]);
  private readonly floor = this.serverGauge("min_accuracy", "The lowest accuracy on the server.");
  private readonly upperBound = this.serverGauge("upper_bound", "The proven bound on the lowest accuracy.");
  private readonly cpuUsed = this.serverGauge("cpu_used_cores", "The CPU that the plan takes.");
  private readonly cpuRunning = this.serverGauge("cpu_running_cores", "The CPU that the twins' pods hold.");
  private readonly cpuCapacity = this.serverGauge("cpu_capacity_cores", "The CPU that the server offers.");
  private readonly twins = this.serverGauge("twins", "Twins admitted, rejected, and waiting for their turn.", "state");

  constructor() {
    // A counter that first appears at 1 shows no increase.
    const shared = [SERVERS, TWINS, CONFIG_MAPS, PODS, ...Object.values(WORKLOADS)];
    for (const { kind } of [...shared, EVENTS]) this.writes.inc({ kind }, 0);
    for (const { kind } of [...shared, CLASSES]) this.watchRestarts.inc({ kind }, 0);
    for (const source of ERROR_SOURCES) this.errors.inc({ source }, 0);
    for (const result of ["ok", "failed"]) this.scrapes.inc({ result }, 0);
  }

  includeProcess(): void {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
  }

  countError(source: (typeof ERROR_SOURCES)[number]): void {
    this.errors.inc({ source });
  }

  countUpdates(serverKey: string, finished: number, late: number): void {
    this.updates.inc(serverLabels(serverKey), finished);
    this.lateUpdates.inc(serverLabels(serverKey), late);
  }

  recordServer(
    serverKey: string,
    { summary, cpuUsed }: ServerPlan,
    { capacity, waiting, running }: ServerFigures,
  ): void {
    const labels = serverLabels(serverKey);
    const values = [
      [this.floor, summary.minAccuracy],
      [this.upperBound, summary.upperBound],
      [this.cpuUsed, cpuUsed],
      [this.cpuRunning, running],
      [this.cpuCapacity, capacity],
    ] as const;
    for (const [gauge, value] of values) {
      if (value === undefined) gauge.remove(labels);
      else gauge.set(labels, value);
    }
    this.countUpdates(serverKey, 0, 0);
    const counts = { admitted: 0, rejected: 0, ...summary.twins, waiting };
    for (const state of TWIN_STATES) this.twins.set({ ...labels, state }, counts[state]);
  }

  removeServer(serverKey: string): void {
    const labels = serverLabels(serverKey);
    for (const gauge of [this.floor, this.upperBound, this.cpuUsed, this.cpuRunning, this.cpuCapacity])
      gauge.remove(labels);
    for (const counter of [this.updates, this.lateUpdates]) counter.remove(labels);
    for (const state of TWIN_STATES) this.twins.remove({ ...labels, state });
  }

  private histogram(name: string, help: string): Histogram {
    return new Histogram({ name: `twinpick_${name}`, help, buckets: SECONDS, registers: [this.registry] });
  }

  private counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name: `twinpick_${name}`, help, labelNames, registers: [this.registry] });
  }

  private gauge(name: string, help: string, labelNames: string[]): Gauge {
    return new Gauge({ name: `twinpick_${name}`, help, labelNames, registers: [this.registry] });
  }

  private serverGauge(name: string, help: string, ...moreLabels: string[]): Gauge {
    return this.gauge(`server_${name}`, help, [...SERVER_LABELS, ...moreLabels]);
  }
}
