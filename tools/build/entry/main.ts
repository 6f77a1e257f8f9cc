/** Where the bundle starts. self.ts comes first: it clears the launcher's variables before any child can start. */

import "../../../src/base/self.ts";
import "../../../main.ts";
