import text from "./modules/encoder.js";
import { Runtime } from "./runtime.js";

let runtime: Runtime | undefined;

/** The encoder's module, which is compiled when it is first needed. */
export function encoderRuntime(): Runtime {
  return (runtime ??= new Runtime(text));
}
