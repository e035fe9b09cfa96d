#!/usr/bin/env node
/** The entry point of the command and of the solver thread. It runs `main` of the bundle beside it. */
import { loadBundle } from "./bundle.js";

loadBundle(import.meta.dirname).main();
