/** Resources and their limits in the words of reports. */
import { acceleratorOf, kindOf, MEMORY_LIMIT, resourceWords } from "../api/resources.js";

/** What a status's `resource` names, as the thing that holds a twin back. */
export function holderWords(resource: string): string {
  return resource === MEMORY_LIMIT ? "its container's memory limit" : resourceWords(resource);
}

/** The server's setting for a resource at some amount, to follow "With". */
export function settingWords(resource: string, amount: string): string {
  const accelerator = acceleratorOf(resource) ?? "";
  return {
    cpu: `a CPU capacity of ${amount}`,
    memory: `a memory capacity of ${amount}`,
    accelerator: `a count of ${amount} for accelerator ${accelerator}`,
    acceleratorMemory: `a memory of ${amount} for accelerator ${accelerator}`,
  }[kindOf(resource)];
}
