/** What `npm test` needs. */
export const programs = [
  "kube-apiserver",
  "etcd",
  "kubectl",
  "kube-controller-manager",
  "kube-scheduler",
  "helm",
] as const;
/** The kubelet is needed only by a node. */
export type Program = (typeof programs)[number] | "kubelet";

/** What conda-forge is asked for, unless TWINPICK_KUBERNETES names another version. */
export const condaKubernetesVersion = "1.34";
export const condaHelmVersion = "4.2";

/** The newest. Must match go/go.mod, which decides what is built. */
export const kubernetesVersion = "v1.37.2";
export const helmVersion = "v4.3.2";

/** How Go builds a program, and its folder in the cache. */
export interface GoRecipe {
  readonly goPackage: string;
  readonly cacheFolder: string;
  /** On two cores, after the programs listed before it. */
  readonly buildTime: string;
}

const cacheFolder = `kubernetes-${kubernetesVersion}`;

export const goRecipes: Readonly<Partial<Record<Program, GoRecipe>>> = {
  "kube-apiserver": { goPackage: "k8s.io/kubernetes/cmd/kube-apiserver", cacheFolder, buildTime: "5 to 9 minutes" },
  etcd: { goPackage: "go.etcd.io/etcd/server/v3", cacheFolder, buildTime: "under a minute" },
  kubectl: { goPackage: "k8s.io/kubernetes/cmd/kubectl", cacheFolder, buildTime: "under a minute" },
  "kube-controller-manager": {
    goPackage: "k8s.io/kubernetes/cmd/kube-controller-manager",
    cacheFolder,
    buildTime: "up to 4 minutes",
  },
  "kube-scheduler": { goPackage: "k8s.io/kubernetes/cmd/kube-scheduler", cacheFolder, buildTime: "a few minutes" },
  helm: {
    goPackage: `helm.sh/helm/v4/cmd/helm@${helmVersion}`,
    cacheFolder: `helm-${helmVersion}`,
    buildTime: "up to 4 minutes",
  },
};
