import { readFileSync } from "node:fs";
import { LuaFactory } from "wasmoon";
import { parse } from "yaml";

const settings = parse(readFileSync("gitops/argocd/health-checks.yaml", "utf8")).data;

/** A plain table, as Argo CD passes. wasmoon would hand over a proxy, whose missing keys behave otherwise. */
function toLua(value: unknown): string {
  if (value === null) return "nil";
  if (Array.isArray(value)) return `{${value.map(toLua).join(",")}}`;
  if (typeof value === "string") return `[==[${value}]==]`;
  if (typeof value !== "object") return String(value);
  return `{${Object.entries(value).map(([key, item]) => `[ ${toLua(key)} ]=${toLua(item)}`)}}`;
}

/** What Argo CD's health check says of an object. As there, the script has no string or math library. */
export async function argoHealth(object: { apiVersion: string; kind: string }) {
  const script = settings[`resource.customizations.health.${object.apiVersion.split("/")[0]}_${object.kind}`];
  const lua = await new LuaFactory().createEngine();
  try {
    const sandbox = 'getmetatable("").__index = nil; string, math, io, utf8 = nil';
    return (await lua.doString(`${sandbox}; obj = ${toLua(object)}\n${script}`)) as {
      status: string;
      message?: string;
    };
  } finally {
    lua.global.close();
  }
}
