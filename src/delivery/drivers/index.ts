import type { WorkloadSpec } from "../../api/digital-twin.js";
import type { Driver } from "./driver.js";
import { reloadDriver } from "./reload.js";
import { restartDriver } from "./restart.js";

const DRIVERS = { Restart: restartDriver, Reload: reloadDriver };

/** A twin with no workload has only its ConfigMap written, which is how a restart begins. */
export const driverFor = (spec: WorkloadSpec | undefined): Driver => DRIVERS[spec?.update ?? "Restart"];
