/** The names of `opus::Error` and `opus::ogg::Cause` in the Rust API, and two more. Later releases may add others. */
export type OpusErrorCode =
  | "BadArgument"
  | "InvalidPacket"
  | "InvalidState"
  | "OutOfMemory"
  | "Internal"
  | "NoWebAssembly"
  | "Gap"
  | "NotOpus"
  | "MissingHead"
  | "Version"
  | "ShortHead"
  | "ChannelCount"
  | "Mapping"
  | "HeaderPaging"
  | "MissingTags"
  | "TagsTooLarge"
  | "BadComment"
  | "BadGainTag"
  | "TooManyLinks"
  | "NoDownmix"
  | (string & {});

/** Why a call was refused. The object stays as it was, but for the codes `Internal` and `OutOfMemory`. */
export class OpusError extends Error {
  override readonly name = "OpusError";
  readonly code: OpusErrorCode;

  constructor(code: OpusErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}
