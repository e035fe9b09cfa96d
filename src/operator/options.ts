export interface Address {
  /** Undefined listens on every interface. */
  readonly host: string | undefined;
  readonly port: number;
}

/** The flags of `twinpick run`. */
export interface OperatorOptions {
  readonly kubeconfig?: string;
  readonly context?: string;
  readonly namespace?: string;
  readonly serverSelector?: string;
  readonly leaderElect?: boolean;
  readonly leaderElectNamespace?: string;
  /** In seconds. */
  readonly leaseDuration: number;
  readonly metricsAddress?: Address;
  readonly healthAddress?: Address;
  /** In seconds. */
  readonly watchTimeout: number;
  readonly workers: number;
  /** In MiB. */
  readonly workerMemory: number;
  readonly logLevel: string;
}
