// Loaded into every process of a measured build, so that an encoding process is counted with its parent.
const { appendFileSync, readFileSync } = require("node:fs");
const { isMainThread } = require("node:worker_threads");

if (isMainThread) {
  process.on("exit", () => {
    const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
    // On Linux a process inherits its parent's maxRSS, which here would be the benchmark's own.
    const peak =
      process.platform === "linux" ? /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] : maxRSS;
    appendFileSync(process.env.BENCH_USAGE, `${(userCPUTime + systemCPUTime) / 1e6} ${peak / 1024}\n`);
  });
}
