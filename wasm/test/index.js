// The tests of the packed file. `make test-wasm` builds it, and says where it is.

import "./node.js";
import "./tools.js";
import "./c-functions.js";
import "./chromium.js";
