import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/onnx/**/*.test.ts"], testTimeout: 120_000 } });
