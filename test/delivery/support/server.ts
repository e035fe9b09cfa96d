import { expect } from "vitest";
import { nextSteps } from "../../../src/delivery/next-steps.js";
import { Timers } from "../../../src/delivery/timers.js";
import { assignment, MiB, podMemory, type Target } from "./models.js";
import { SimulatedTwin, type Style } from "./simulation.js";

export const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
export const always = () => true;

/** Simulated twins on one server, with the passes of the operator between the moments of the cluster. */
export class Server {
  readonly twins: SimulatedTwin[];
  /** In MiB. */
  memoryLimit: number | undefined;
  private readonly timers = new Timers();
  private now = 0;

  constructor(
    styles: Style[],
    public ceiling: number,
    readonly maxRestarts = 1,
  ) {
    this.twins = styles.map((style, index) => new SimulatedTwin(`t${index}`, style));
  }

  get load() {
    return sum(this.twins.map(({ load }) => load));
  }

  get memory() {
    return sum(this.twins.flatMap(({ memoryByPod }) => memoryByPod));
  }

  outcomes(targets: readonly Target[]) {
    this.timers.begin((this.now += 1000));
    const twins = this.twins.map((twin, index) => twin.observe(targets[index]!, this.timers));
    const { ceiling, maxRestarts, memoryLimit } = this;
    const limits = { cpu: ceiling, ...(memoryLimit !== undefined && { memory: memoryLimit * MiB }) };
    const outcomes = nextSteps({ limits, maxRestarts, twins, others: [], atRest: {} });
    return twins.map(({ key }) => outcomes.get(key)!).map(({ step, progress }) => (step ? { step } : { progress }));
  }

  /** One pass, of whose writes any may be lost, and then a moment in the cluster. */
  round(targets: readonly Target[], happens = always, check = () => {}, clusterMoves = happens) {
    const outcomes = this.outcomes(targets);
    outcomes.forEach((outcome, index) => {
      if ("step" in outcome && happens()) this.twins[index]!.apply(outcome.step);
      check();
    });
    for (const twin of this.twins) {
      twin.tick(clusterMoves);
      check();
    }
    return outcomes;
  }

  settle(targets: readonly Target[], check?: () => void) {
    const isAtRest = () => this.round(targets, always, check).every((each: any) => each.progress === "Delivered");
    for (let round = 0; round < 300 && !(isAtRest() && isAtRest() && isAtRest()); round++);
    expect(this.outcomes(targets)).toEqual(targets.map(() => ({ progress: "Delivered" })));
    expect(this.twins.map(({ load }) => load)).toEqual(targets.map((target) => assignment(target).cpu));
    expect(this.memory).toBe(sum(targets.map((target, index) => podMemory(target) * this.twins[index]!.replicas)));
    expect(this.twins.map(({ record }) => record!.held ?? record!.rolling)).toEqual(targets.map(() => undefined));
    return this;
  }
}
