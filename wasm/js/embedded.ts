// A WebAssembly module lies in the package as text, so that nothing has to be fetched, awaited or told to a bundler.
// Unlike base64, this form gives a byte the same characters wherever it is, so it compresses nearly as the bytes would.

/** "#". From here on, RADIX characters stand for the lowest bytes. The two after them add once and twice RADIX. */
export const FIRST_CHARACTER = 35;
export const RADIX = 90;

export function bytesOfText(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - FIRST_CHARACTER;
    bytes[length++] = digit < RADIX ? digit : (digit - RADIX + 1) * RADIX + text.charCodeAt(++at) - FIRST_CHARACTER;
  }
  return bytes.subarray(0, length);
}
