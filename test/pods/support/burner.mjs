// A twin whose updates burn the CPU that their model declares, times what PUT /MODEL/FACTOR last said, give or take 5 %.
import console from "node:console";
import { createServer } from "node:http";
import process from "node:process";

const { startTwin } = await import("/app/dist/twin/index.js");
const factors = { small: 1, large: 1 };

createServer(({ url }, response) => {
  const [, model, factor] = url.split("/");
  factors[model] = Number(factor);
  response.end("{}");
}).listen(8080);

await startTwin({
  load: ({ config }) => Number(config.cpuMs),
  poll: () => ({ input: undefined, bytes: 10_000 }),
  update(milliseconds, _, { model }) {
    const [start, goal] = [process.cpuUsage(), milliseconds * factors[model] * (950 + 100 * Math.random())];
    for (let used = 0; used < goal;) {
      const { user, system } = process.cpuUsage(start);
      used = user + system;
    }
  },
  onSwitch: ([choice]) => console.log(JSON.stringify({ at: Date.now(), model: choice?.model })),
});
