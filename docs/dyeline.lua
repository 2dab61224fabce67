-- dyeline for Neovim 0.7 and later. Copy this file to ~/.config/nvim/plugin/.

local filetypes = { "javascript", "javascriptreact", "typescript", "typescriptreact", "vue", "svelte", "html" }
local root_markers = { "dyeline.json", ".git", "package.json" }
local config = { name = "dyeline", init_options = { hover = true, inlayHints = false } }

-- A project's own copy is a program from that project, so it runs only below a folder in vim.g.dyeline_trusted.
local function is_trusted(folder)
  for _, trusted in ipairs(vim.g.dyeline_trusted or {}) do
    if vim.startswith(folder .. "/", vim.fn.fnamemodify(trusted, ":p")) then
      return true
    end
  end
  return false
end

local function command_for(root)
  local folder, below = root, nil
  while folder ~= below and is_trusted(folder) do
    local launcher = folder .. "/node_modules/dyeline/bin/dyeline.js"
    if vim.fn.filereadable(launcher) == 1 then
      return { "node", launcher, "lsp" }
    end
    folder, below = vim.fn.fnamemodify(folder, ":h"), folder
  end
  return { "dyeline", "lsp" }
end

-- Asks the server about the cursor, and fills the quickfix list with the { location, text } pairs of the answer.
local function to_quickfix(client, method, options, entries_of)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, client.offset_encoding), options)
  local function show(failure, result)
    local items = {}
    for _, entry in ipairs(result and entries_of(result) or {}) do
      local item = vim.lsp.util.locations_to_items({ entry[1] }, client.offset_encoding)[1]
      table.insert(items, { filename = item.filename, lnum = item.lnum, col = item.col, text = entry[2] })
    end
    if #items == 0 then
      return vim.notify(failure and failure.message or "dyeline: no marks here")
    end
    vim.fn.setqflist({}, " ", { title = method, items = items })
    vim.cmd("copen")
  end
  if vim.lsp.enable then
    client:request(method, params, show, 0)
  else
    client.request(method, params, show, 0)
  end
end

local function steps(result)
  local entries = {}
  for _, path in ipairs(result.paths) do
    local state = (path.approximate and "perhaps " or "") .. path.description
    for _, step in ipairs(path.steps) do
      table.insert(entries, { step.location, ("[%s, %s] %s"):format(path.label, state, step.note) })
    end
  end
  return entries
end

local function values(result)
  local entries = {}
  for _, value in ipairs(result.values) do
    if value.outermost then
      local grade = value.approximate and ", approximate" or ""
      table.insert(entries, { value.location, ("[%s%s] %s"):format(value.flow, grade, value.text) })
    end
  end
  return entries
end

function config.on_attach(client, buffer)
  vim.api.nvim_buf_create_user_command(buffer, "DyelinePaths", function()
    to_quickfix(client, "dyeline/paths", {}, steps)
  end, {})
  vim.api.nvim_buf_create_user_command(buffer, "DyelineInfluence", function(command)
    local options = { label = command.args ~= "" and command.args or nil, approximate = command.bang }
    to_quickfix(client, "dyeline/influence", options, values)
  end, { nargs = "?", bang = true })
end

if vim.lsp.enable then
  function config.cmd(dispatchers, started)
    return vim.lsp.rpc.start(command_for(started and started.root_dir or vim.fs.root(0, root_markers)), dispatchers)
  end
  vim.lsp.config("dyeline", vim.tbl_extend("error", config, { filetypes = filetypes, root_markers = root_markers }))
  vim.lsp.enable("dyeline")
  return
end

-- Before 0.11, Neovim leaves it to us to find the root and to start one client for each.
local function root_of(buffer)
  for _, marker in ipairs(root_markers) do
    local folder, below = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ":p:h"), nil
    while folder ~= below do
      if vim.fn.getftype(folder .. "/" .. marker) ~= "" then
        return folder
      end
      folder, below = vim.fn.fnamemodify(folder, ":h"), folder
    end
  end
end

local clients = {}
vim.api.nvim_create_autocmd("FileType", {
  pattern = filetypes,
  callback = function(event)
    local root = root_of(event.buf)
    local id = clients[root or ""]
    if not (id and vim.lsp.get_client_by_id(id)) then
      id = vim.lsp.start_client(vim.tbl_extend("error", config, { cmd = command_for(root), root_dir = root }))
      clients[root or ""] = id
    end
    if id then
      vim.lsp.buf_attach_client(event.buf, id)
    end
  end,
})
