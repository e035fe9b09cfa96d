/** The flags and the readiness check of each program of the control plane. */
import { readFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import type { Credentials } from "./credentials.js";
import { loopback } from "./ports.js";
import type { Service } from "./service.js";

/** What the programs of one control plane share. */
export interface Layout extends Credentials {
  readonly directory: string;
  readonly etcdUrl: string;
  readonly etcdPeerUrl: string;
  readonly url: string;
  readonly certFile: string;
  readonly keyFile: string;
  readonly kubeconfig: string;
  readonly auditPolicyFile: string | undefined;
}

const probeTimeoutMs = 2000;

/** The body of the answer, or undefined if that is not 200. */
export function apiServerGet({ url, certFile, token }: Layout, path: string): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const options = {
      agent: false,
      ca: readFileSync(certFile),
      headers: { authorization: `Bearer ${token}` },
      signal: AbortSignal.timeout(probeTimeoutMs),
    };
    get(url + path, options, (response) => {
      resolve(text(response).then((body) => (response.statusCode === 200 ? body : undefined)));
    }).on("error", reject);
  });
}

async function apiServerHas(layout: Layout, path: string): Promise<boolean> {
  return (await apiServerGet(layout, path)) !== undefined;
}

export function etcd(file: string, { directory, etcdUrl, etcdPeerUrl }: Layout): Service {
  return {
    file,
    directory,
    flags: {
      "data-dir": join(directory, "etcd"),
      "listen-client-urls": etcdUrl,
      "advertise-client-urls": etcdUrl,
      "listen-peer-urls": etcdPeerUrl,
      "initial-advertise-peer-urls": etcdPeerUrl,
      "initial-cluster": `default=${etcdPeerUrl}`,
      "unsafe-no-fsync": true,
    },
    async isReady() {
      const response = await fetch(`${etcdUrl}/health`, { signal: AbortSignal.timeout(probeTimeoutMs) });
      await response.arrayBuffer();
      return response.ok;
    },
  };
}

export function apiServer(file: string, layout: Layout): Service {
  return {
    file,
    directory: layout.directory,
    flags: {
      "etcd-servers": layout.etcdUrl,
      "bind-address": loopback,
      "advertise-address": loopback,
      "secure-port": new URL(layout.url).port,
      // The default reconciler refuses to publish a loopback address.
      "endpoint-reconciler-type": "none",
      "cert-dir": layout.directory,
      "token-auth-file": layout.tokenFile,
      "authorization-mode": "RBAC",
      "service-cluster-ip-range": "10.0.0.0/24",
      "service-account-issuer": "https://kubernetes.default.svc",
      "service-account-key-file": layout.signingKeyFile,
      "service-account-signing-key-file": layout.signingKeyFile,
      // OpenShift turns this on, so an owner reference that needs a further permission should fail here too.
      "enable-admission-plugins": "OwnerReferencesPermissionEnforcement",
      ...(layout.auditPolicyFile !== undefined && {
        "audit-policy-file": layout.auditPolicyFile,
        "audit-log-path": join(layout.directory, "audit.log"),
      }),
    },
    isReady: async () =>
      (await apiServerHas(layout, "/readyz")) && (await apiServerHas(layout, "/api/v1/namespaces/default")),
  };
}

const controllers = [
  "clusterrole-aggregation-controller",
  "deployment-controller",
  "disruption-controller",
  "garbage-collector-controller",
  "namespace-controller",
  "replicaset-controller",
  "serviceaccount-controller",
  "statefulset-controller",
];

export function controllerManager(file: string, layout: Layout): Service {
  return {
    file,
    directory: layout.directory,
    flags: {
      kubeconfig: layout.kubeconfig,
      controllers: controllers.join(","),
      "leader-elect": false,
      "secure-port": 0,
      "kube-api-qps": 200,
      "kube-api-burst": 400,
    },
    // It serves nothing to ask, but this ServiceAccount is its work.
    isReady: () => apiServerHas(layout, "/api/v1/namespaces/default/serviceaccounts/default"),
  };
}

export function scheduler(file: string, { directory, kubeconfig }: Layout): Service {
  return {
    file,
    directory,
    flags: { kubeconfig, "leader-elect": false, "secure-port": 0 },
    // Pods wait for it.
    isReady: () => Promise.resolve(true),
  };
}
