/** For scripts: prints why this machine cannot run a node, or nothing if it can. */
import { whyNoNode } from "./requirements.js";

process.stdout.write((await whyNoNode()) ?? "");
