/**
 * A process that runs the built operator time after time. It begins with its arguments.
 * On its input, an empty line stops the operator, and a list of arguments as JSON starts the next.
 */
import { dirname } from "node:path";
import { createInterface } from "node:readline";
import tls from "node:tls";
import { loadBundle } from "../../src/launcher/bundle.js";

// The fault proxy takes no other, so a first offer of another would be wasted on each connection.
tls.DEFAULT_ECDH_CURVE = "X25519";

const [command, ...firstArgs] = process.argv.slice(2);
const bundle = loadBundle(dirname(command));

function run(args: string[]) {
  // A real signal must end the process only if the operator leaves nothing running.
  process.stdin.unref();
  process.argv = [process.execPath, command, ...args];
  return bundle.main();
}

async function stop() {
  process.stdin.ref();
  process.emit("SIGTERM");
  await running;
  process.removeAllListeners("SIGINT");
  for (const stream of [process.stdout, process.stderr]) stream.removeAllListeners("error");
  console.log(JSON.stringify({ level: "host", msg: "free" }));
}

const input = createInterface(process.stdin);
let running = run(firstArgs);
input.on("line", (line) => void (line ? (running = run(JSON.parse(line))) : stop()));
