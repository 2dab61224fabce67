-- Open, see the warning, hover, list its paths, apply an action, save, and see the warning go.

local function await(what, condition)
  assert(vim.wait(30000, condition, 20), "gave up waiting for " .. what)
end

local function contains(text, part)
  assert(text:find(part, 1, true), ("%q is not in %q"):format(part, text))
end

local function put_cursor_on(pattern)
  vim.cmd("normal! gg")
  assert(vim.fn.search(pattern, "c") > 0, pattern .. " is not in the buffer")
end

local function text_of(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n")
end

local function hover_text()
  local popup
  vim.lsp.buf.hover()
  await("the hover", function()
    popup = vim.tbl_filter(function(window)
      return vim.api.nvim_win_get_config(window).relative ~= ""
    end, vim.api.nvim_list_wins())[1]
    return popup ~= nil
  end)
  local text = text_of(vim.api.nvim_win_get_buf(popup))
  vim.api.nvim_win_close(popup, true)
  return text
end

local function quickfix_after(command)
  vim.fn.setqflist({}, "f")
  vim.cmd(command)
  await(command, function()
    return #vim.fn.getqflist() > 0
  end)
  vim.cmd("cclose")
  return table.concat(vim.tbl_map(function(item)
    return ("%s:%d %s"):format(vim.fn.fnamemodify(vim.fn.bufname(item.bufnr), ":t"), item.lnum, item.text)
  end, vim.fn.getqflist()), "\n")
end

local function apply_action(title)
  local is_chosen = false
  vim.ui.select = function(items, options, choose)
    for _, item in ipairs(items) do
      if not is_chosen and options.format_item(item):find(title, 1, true) then
        is_chosen = true
        choose(item)
      end
    end
  end
  vim.lsp.buf.code_action()
  await("the action " .. title, function()
    return is_chosen
  end)
end

local function loop()
  vim.cmd("edit server.js")
  local server = vim.api.nvim_get_current_buf()
  local function await_warnings(count)
    await(count .. " warnings", function()
      return #vim.diagnostic.get(server) == count
    end)
  end
  await_warnings(1)
  local warning = vim.diagnostic.get(server)[1]
  assert(warning.code == "mixed-sanitization", warning.message)
  contains(vim.fn.getline(warning.lnum + 1):sub(warning.col + 1, warning.end_col), 'page("Preview", comment)')

  put_cursor_on([[const \zscomment]])
  local hover = hover_text()
  contains(hover, "#REQUEST")
  contains(hover, "raw")
  contains(hover, "sanitized for html")

  put_cursor_on([[send(\zspage]])
  local paths = quickfix_after("DyelinePaths")
  contains(paths, "format.js:5 [#REQUEST, raw]")
  contains(paths, "format.js:8 [#REQUEST, sanitized for html]")
  contains(quickfix_after("DyelineInfluence #REQUEST"), "page.js:2 [data]")

  put_cursor_on([[send(\zspage]])
  apply_action("Sanitize")
  local format = vim.fn.bufnr("format.js")
  await("the edit", function()
    return format > 0 and vim.bo[format].modified
  end)
  assert(#vim.diagnostic.get(server) == 1, "the warning went before the save")
  vim.cmd("wall")
  await_warnings(0)

  -- Neovim does not watch files for the server, and this one is not open.
  vim.fn.writefile({ "export const page = (title, body) => body + location.hash;" }, "page.js")
  await_warnings(1)
end

-- The warning, the hover and the action trace, in the markup of a component.
local function component(name, lines)
  vim.fn.writefile(lines, name)
  vim.cmd("edit " .. name)
  await("the warning in " .. name, function()
    return #vim.diagnostic.get(0) == 1 and vim.fn.exists(":DyelinePaths") == 2
  end)
  local warning = vim.diagnostic.get(0)[1]
  assert(vim.fn.getline(warning.lnum + 1):sub(warning.col + 1, warning.end_col) == "text + 1", warning.message)

  put_cursor_on("text + 1")
  contains(hover_text(), "#URL")
  apply_action("Trace")
  await("the edit", function()
    return vim.bo.modified
  end)
  contains(text_of(0), "trace(text) + 1")
  vim.cmd("write")
  await("the traced warning", function()
    local traced = vim.diagnostic.get(0)[1]
    return traced ~= nil and traced.end_col - traced.col == #"trace(text) + 1"
  end)
  put_cursor_on("trace(text)")
  contains(hover_text(), "t1")
end

local function all()
  loop()
  local script = "const text = location.hash;"
  component("Note.vue", { "<script setup>", script, "</script>", '<template>é<p v-html="text + 1" /></template>' })
  component("Note.svelte", { "<script>", script, "</script>", "é{@html text + 1}" })
end

vim.schedule(function()
  local passed, failure = xpcall(all, debug.traceback)
  if not passed then
    io.stderr:write(failure .. "\n")
    vim.cmd("cquit 1")
  end
  vim.fn.writefile({}, "passed")
  io.stdout:write("\npassed\n")
  vim.cmd("qall!")
end)
