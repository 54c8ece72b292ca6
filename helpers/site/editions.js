// Keeps JupyterLite in step with a site that is published again during the term. A student's saved
// copy of a notebook hides the site's, so this offers them a corrected edition when there is one.
(() => {
  const EDITION = "simcourse_edition";
  const root = new URL(".", document.currentScript.src);

  // The list of notebooks, their files and their keys change under the same addresses, so the
  // browser must ask the server before it uses a copy from its cache.
  const plainFetch = window.fetch.bind(window);
  window.fetch = (request, options) => {
    const address = new URL(request.url ?? request, location.href).href;
    const changes = ["api/contents/", "files/"].some((part) => address.startsWith(root + part));
    return plainFetch(request, changes ? { ...options, cache: "no-cache" } : options);
  };
  const wheel = plainFetch(document.currentScript.dataset.wheel, { cache: "no-cache" });
  wheel.then((reply) => reply.blob()).catch(() => {});

  const digests = (metadata) => (metadata.simcourse?.handed_out ?? "").split(" ");

  function isBehind(mine, newest) {
    if (mine[EDITION]) return mine[EDITION] !== newest[EDITION];
    return digests(newest).some((digest) => !digests(mine).includes(digest));
  }

  // The result of the merge. It runs in the notebook's kernel, and leaves its variables alone.
  async function merged(panel, work, edition) {
    const given = { work, edition, address: `${root}updating.zip` };
    const program = `
import helpers, importlib, sys, tempfile
from pyodide.http import pyfetch
if "helpers.learner.in_browser" not in sys.modules:
    folder = tempfile.mkdtemp()
    await (await pyfetch(address, cache="no-cache")).unpack_archive(extract_dir=folder, format="zip")
    sys.path.append(folder)
    helpers.__path__.append(folder + "/helpers")
    importlib.invalidate_caches()
from helpers.learner.in_browser import updated
from IPython.display import display
display({"text/plain": updated(work, edition)}, raw=True)`;
    const names = `__import__("json").loads(${JSON.stringify(JSON.stringify(given))})`;
    const run = `__import__("pyodide.code").code.eval_code_async`;
    const code = `await ${run}(${JSON.stringify(program)}, ${names})`;
    const kernel = panel.sessionContext.session.kernel;
    const future = kernel.requestExecute({ code, store_history: false });
    let result, failure;
    future.onIOPub = ({ header, content }) => {
      if (header.msg_type === "display_data") result = JSON.parse(content.data["text/plain"]);
      if (header.msg_type === "error") failure = content.evalue;
    };
    await future.done;
    if (!result) throw new Error(failure ?? "Python gave no result");
    return result;
  }

  async function freeName(contents, path) {
    for (let number = 1; ; number++) {
      const name = `${path}.before-update${number > 1 ? `-${number}` : ""}`;
      if (!(await contents.get(name, { content: false }).catch(() => null))) return name;
    }
  }

  async function update(app, panel, edition) {
    const { context } = panel;
    const { contents } = app.serviceManager;
    await panel.sessionContext.ready;
    const text = () => JSON.stringify(context.model.toJSON());
    const cells = () => JSON.stringify(context.model.toJSON().cells);
    for (;;) {
      const [work, before] = [text(), cells()];
      const { notebook, report } = await merged(panel, work, JSON.stringify(edition));
      const kept = await freeName(contents, context.path);
      await contents.save(kept, { type: "file", format: "text", content: text() });
      if (cells() !== before) {
        // The student went on typing while Python worked.
        await contents.delete(kept);
        continue;
      }
      notebook.metadata[EDITION] = edition.metadata[EDITION];
      context.model.fromJSON(notebook);
      await context.save().catch(() => {}); // it also saves itself every few seconds
      return [...report, `Your old file is ${kept}. Run your cells again.`].join(" ");
    }
  }

  function offer(app, panel, edition) {
    const bar = document.createElement("div");
    const words = bar.appendChild(document.createElement("span"));
    const button = (label) =>
      Object.assign(bar.appendChild(document.createElement("button")), { textContent: label });
    const [take, close] = [button("Update and keep my answers"), button("Not now")];
    bar.className = "simcourse-edition";
    bar.setAttribute("role", "status");
    bar.style.cssText = `position: fixed; z-index: 100; inset: auto 0 0; padding: .8em 1em;
      display: flex; flex-wrap: wrap; gap: .6em 1em; align-items: center; justify-content: center;
      font: 15px/1.4 var(--jp-ui-font-family); color: var(--jp-ui-font-color0);
      background: var(--jp-layout-color2); border-top: 3px solid var(--jp-warn-color1)`;
    take.style.cssText = close.style.cssText = "font: inherit; padding: .3em .8em";
    words.textContent = "There is a corrected edition of this notebook.";
    close.onclick = () => bar.remove();
    take.onclick = async () => {
      take.hidden = close.hidden = true;
      words.textContent = "Updating. This waits for Python to start, and for any cell to finish.";
      try {
        words.textContent = `You now have the new edition. ${await update(app, panel, edition)}`;
      } catch (error) {
        words.textContent = `Your notebook is as it was, because the update failed: ${error.message}`;
        take.hidden = false;
      }
      [close.textContent, close.hidden] = ["Close", false];
    };
    document.body.append(bar);
  }

  async function lookForEdition() {
    while (!window.jupyterapp?.shell.currentWidget?.sessionContext) {
      await new Promise((done) => setTimeout(done, 300));
    }
    const app = window.jupyterapp;
    const panel = app.shell.currentWidget;
    await panel.context.ready;
    const path = panel.context.path.split("/").map(encodeURIComponent).join("/");
    const edition = await fetch(`${root}files/${path}`).then((r) => r.json()).catch(() => null);
    if (edition?.metadata?.[EDITION] && isBehind(panel.model.metadata, edition.metadata)) {
      offer(app, panel, edition);
    }
  }

  if (location.href.startsWith(`${root}notebooks/`)) lookForEdition();
})();
