import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A certificate and its key in `folder`, signed by the pair named `signer` there, or else by itself. */
export function makePair(folder: string, name: string, signer?: string) {
  const names = "subjectAltName=IP:127.0.0.1,IP:192.0.2.1,IP:::1,DNS:api.edge.test";
  const key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -pkeyopt ec_param_enc:named_curve -nodes";
  const args = `req -x509 ${key} -days 1 -subj /CN=${name} -addext ${names}`;
  const files = `-keyout ${name}.key -out ${name}.crt${signer ? ` -CA ${signer}.crt -CAkey ${signer}.key` : ""}`;
  execFileSync("openssl", `${args} ${files}`.split(" "), { cwd: folder, stdio: "pipe" });
  const read = (ending: string) => readFileSync(join(folder, name + ending), "utf8");
  return { cert: read(".crt"), key: read(".key") };
}
