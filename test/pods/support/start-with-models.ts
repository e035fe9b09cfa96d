import type { Manifest } from "../../../tools/harness/api.js";
import type { Site } from "../../../tools/harness/pods/site.js";
import { waitFor } from "../../../tools/harness/wait.js";
import { mountedSelection, templateOf } from "./checks.js";

/** Applies these, but lets no Deployment make a pod until its template has a selection. So there is no first rollout. */
export async function startWithModels(site: Site, manifests: Manifest[]) {
  const isDeployment = ({ kind }: Manifest) => kind === "Deployment";
  await site.apply(
    manifests.map((each: any) => (isDeployment(each) ? { ...each, spec: { ...each.spec, replicas: 0 } } : each)),
  );
  const names = manifests.filter(isDeployment).map(({ metadata }) => metadata.name);
  await waitFor("the templates to get their selections", () =>
    names.every((name) => mountedSelection(templateOf(site, name))),
  );
  for (const name of names) await site.api.patch("Deployment", name, { spec: { replicas: 1 } });
}
