// The package in Chromium, straight from `node_modules`: on a page, in a worker and in an AudioWorklet.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { chromium } from "playwright-core";
import { importFromProject, load, needing, project, run } from "./setup.js";

const { CHECKS } = await importFromProject("checks/index.js");
const { VECTORS, digestOfVector, digestOfEncoding } = await importFromProject("checks/vectors.js");

async function respond({ url }, response) {
  const { pathname, search } = new URL(url, "http://localhost");
  const reading = pathname.startsWith("/data/")
    ? load(pathname.slice("/data/".length))
    : readFile(join(project, pathname));
  const body = await reading.catch(() => undefined);
  const headers = { "content-type": pathname.endsWith(".html") ? "text/html" : "text/javascript" };
  if (search === "?strict") headers["content-security-policy"] = "script-src 'self'";
  response.writeHead(body ? 200 : 404, headers).end(body);
}

describe("Chromium", () => {
  const server = createServer(respond);
  let browser;
  let page;

  async function open(path) {
    const opened = await browser.newPage();
    await opened.goto(`http://127.0.0.1:${server.address().port}/${path}`);
    return opened;
  }

  /** Calls a function of `consumer/page.js`. */
  function onPage(name, argument) {
    return page.evaluate(async ([name, argument]) => (await import("/page.js"))[name](argument), [name, argument]);
  }

  before(async () => {
    await once(server.listen(0, "127.0.0.1"), "listening");
    const executablePath = process.env.CHROMIUM ?? run("sh", "-c", "command -v chromium").trim();
    browser = await chromium.launch({
      executablePath,
      args: ["--disable-gpu", "--disable-quic", "--js-flags=--expose-gc"],
    });
    page = await open("page.html");
  });

  after(async () => {
    await browser?.close();
    server.close();
  });

  for (const { name, data } of CHECKS) test(name, needing(data), () => onPage("check", name));

  test("the twelve vectors decode to the very samples that they do in Node", needing("vectors"), async () => {
    for (const name of VECTORS)
      assert.equal(await onPage("vector", name), await digestOfVector(await load(name)), name);
  });

  test("it encodes to the very bytes that Node does", async () => {
    assert.equal(await onPage("encoding"), await digestOfEncoding());
  });

  test("a worker decodes a download as it arrives, and transfers the audio", async () => {
    assert.deepEqual(await onPage("inWorker", "/data/stored/chained.opus"), {
      samples: 36000,
      titles: ["One", "Two", "Three"],
    });
  });

  test("an AudioWorklet encodes and decodes what runs through it", async () => {
    const decibels = await onPage("inWorklet");
    assert.ok(decibels > 20, `${decibels} dB`);
  });

  test("a policy that forbids WebAssembly gives an error that says so", async () => {
    const strict = await open("page.html?strict");
    const error = await strict.evaluate(async () => {
      const { Decoder } = await import("/node_modules/ferropus/index-decoder.js");
      // What the debugger itself runs is exempt from the policy.
      await new Promise((resolve) => setTimeout(resolve));
      try {
        new Decoder();
      } catch ({ code, message }) {
        return { code, message };
      }
    });
    assert.equal(error.code, "NoWebAssembly");
    assert.match(error.message, /wasm-unsafe-eval/);
  });
});
