// The checks that run both in Node and in Chromium. Each is given a function that loads test data.

import "./packets.js";
import "./ogg.js";
import "./refusals.js";
import "./memory.js";

export { CHECKS } from "./support.js";
