import { expect, test } from "vitest";
import { proxyFor } from "../../src/kube/credentials/proxy.js";

test.each([
  ["api.edge.test", "", true],
  ["api.edge.test", "*", false],
  ["api.edge.test", "other.test, EDGE.test ", false],
  ["api.edge.test", "api.edge.test", false],
  ["api.edge.test", "*.edge.test", false],
  ["api.edge.test", ".edge.test", false],
  ["edge.test", ".edge.test", true],
  ["api.edge.test", "dge.test", true],
  ["api.edge.test", "edge.test:443", false],
  ["api.edge.test:6443", "edge.test:443", true],
  ["api.edge.test", ",,:443,10.0.0.0/8", true],
  ["10.43.0.1", "10.42.0.0/15", false],
  ["10.44.0.1", "10.42.0.0/15,10.44.0.0/99,.0.1", true],
  ["10.43.0.1:6443", "10.43.0.1:6443", false],
  ["[fd00::1]", "fd00::/8", false],
  ["[fd00::1]", "fd00:0::1", false],
  ["[fd00::1]:6443", "[fd00::1]:6443", false],
  ["[fd00::1]", "fd00::2", true],
  ["localhost", "", false],
  ["127.8.0.1", "", false],
  ["[::1]", "", false],
])("https://%s with NO_PROXY=%s is proxied: %s", (host, NO_PROXY, isProxied) => {
  const proxy = proxyFor(new URL(`https://${host}`), undefined, { HTTPS_PROXY: "proxy.test:3128", NO_PROXY });
  expect(proxy?.href).toBe(isProxied ? "http://proxy.test:3128/" : undefined);
});

test("proxy-url comes first, then the variable of the server's scheme, in upper case before lower", () => {
  const env = { HTTPS_PROXY: "upper", https_proxy: "lower", HTTP_PROXY: "", http_proxy: "plain", no_proxy: "near" };
  expect(proxyFor(new URL("https://near"), "socks5://given", env)?.host).toBe("given");
  expect(
    ["https://far", "http://far", "https://near"].map((url) => proxyFor(new URL(url), undefined, env)?.host),
  ).toEqual(["upper", "plain", undefined]);
});
