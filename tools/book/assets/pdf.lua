-- Pandoc filter for one page of the ATBD. It calls the functions that atbd.typ defines.

local page -- this page's path from the project's root
local shift -- 1 for a section, whose headings stand below those of its step
local LINE = 108 -- characters of a table's text that fit across the page

local function block(code) return pandoc.RawBlock("typst", code) end
local function inline(code) return pandoc.RawInline("typst", code) end
local function quoted(text) return '"' .. text:gsub('[\\"]', "\\%0") .. '"' end

local function resolve(path)
  local names = {}
  for name in (pandoc.path.directory(page) .. "/" .. path):gmatch("[^/]+") do
    if name == ".." then table.remove(names) elseif name ~= "." then table.insert(names, name) end
  end
  return table.concat(names, "/")
end

local function numbers_to_the_right(grid)
  for column = 2, #grid.colspecs do grid.colspecs[column] = { "AlignRight" } end
  return grid
end

-- The cells' outputs, which arrive in fences.
local outputs = {
  RawInline = function(raw)
    if raw.text:find("^<br") then return pandoc.LineBreak() end
  end,
  CodeBlock = function(code)
    local kind = code.classes[1]
    if kind == "html-table" then
      local blocks = pandoc.read((code.text:gsub("<style.-</style>", "")), "html-native_divs-native_spans").blocks
      return blocks:walk({ Table = numbers_to_the_right })
    elseif kind == "check" or kind == "notice" then
      return block(("#%s(%s)"):format(kind, quoted(code.text)))
    end
  end,
}

-- The width of a cell's longest unbreakable piece and of its longest line, in characters.
local function measure(cell)
  local text = pandoc.utils.stringify(cell.contents:walk({
    Math = function(maths) return (maths.text:gsub("\\%a+", "x"):gsub("[{}^_ ]", "")) end,
    Code = function(code) return (code.text:gsub("[_./,=]", "%0 "):gsub("%S%S%S%S%S", "%0x")) end,
    LineBreak = function() return "\n" end,
  }))
  local word, line = 1, 1
  for piece in text:gmatch("%S+") do word = math.max(word, utf8.len(piece) or #piece) end
  for piece in text:gmatch("[^\n]+") do line = math.max(line, utf8.len(piece) or #piece) end
  return word + 3, line + 3
end

-- Give each column what its longest word needs, share the rest, and shrink the type if need be.
local function fit(grid)
  local least, most = {}, {}
  for column = 1, #grid.colspecs do least[column], most[column] = 4, 4 end
  local rows = grid.head.rows:clone()
  for _, body in ipairs(grid.bodies) do rows:extend(body.body) end
  for _, row in ipairs(rows) do
    for column, cell in ipairs(row.cells) do
      local word, line = measure(cell)
      least[column], most[column] = math.max(least[column], word), math.max(most[column], line)
    end
  end
  local needed, wanted, shares = 0, 0, 0
  for column = 1, #least do
    needed, wanted = needed + least[column], wanted + most[column]
    shares = shares + (most[column] - least[column]) ^ 0.75
  end
  local room = math.max(LINE, math.min(wanted, needed * 1.15))
  for column, spec in ipairs(grid.colspecs) do
    local share = (most[column] - least[column]) ^ 0.75 / math.max(shares, 1)
    local width = wanted > LINE and (least[column] + (room - needed) * share) / room or nil
    grid.colspecs[column] = { spec[1] == "AlignDefault" and "AlignLeft" or spec[1], width }
  end
  return { block(("#fitted(%.3f)["):format(LINE / room)), grid, block("]") }
end

-- Symbols that Typst has renamed and pandoc still writes the old way.
local RENAMED = {
  { "(%a)%.circle", "%1.o" }, { "angle%.([lr])%f[%A]", "chevron.%1" }, { "%f[%a]sect%f[%A]", "inter" },
  { "planck%.reduce", "planck" }, { "(bracket%.[lr])%.double", "%1.stroked" },
}

local function typeset(maths)
  local code = pandoc.write(pandoc.Pandoc(pandoc.Plain(maths)), "typst", { wrap_text = "none" })
  for _, names in ipairs(RENAMED) do code = code:gsub(names[1], names[2]) end
  return (code:gsub("%s+$", ""))
end

local elements = {
  Header = function(header)
    local anchor = header.level == 1 and "" or header.identifier
    header.identifier = ""
    header.level = header.level + shift
    local listed = header.level == 2 and pandoc.utils.stringify(header):find("^%d%.%l ")
    return { header, block(listed and "<section>" or ""), block("#anchor(" .. quoted(page .. "#" .. anchor) .. ")") }
  end,
  Math = function(maths)
    if maths.mathtype ~= "DisplayMath" then return inline(typeset(maths)) end
    local tag = "\\tag%s*{(.-)}"
    local number = maths.text:match(tag)
    local _, count = maths.text:gsub(tag, "")
    maths.text = maths.text:gsub(tag, count > 1 and "\\qquad\\text{(%1)}" or "")
    return inline(("#equation(%s)[%s]"):format(count == 1 and quoted(number) or "none", typeset(maths)))
  end,
  Link = function(link)
    local path, anchor = link.target:match("^([^#]*)#?(.*)$")
    if path ~= "supporting:" and path:find("^%a+:") then return nil end
    local name = path == "supporting:" and "supporting" or path == "" and page or resolve(path)
    link.content:insert(1, inline(("#cross(%s, %s)["):format(quoted(name), quoted(anchor))))
    link.content:insert(inline("];"))
    return link.content
  end,
  Image = function(image)
    return { inline("#picture(" .. quoted(image.src) .. ")["), pandoc.Span(image.caption), inline("]") }
  end,
}

-- The line that introduces a table, a list or an equation stays on its page.
local function with_introductions(blocks)
  for i = #blocks - 1, 1, -1 do
    local after = blocks[i + 1]
    local first = after.t == "Para" and after.content[1]
    local follows = after.t == "Table" or after.t == "BulletList" or first and first.t == "Math" and first.mathtype == "DisplayMath"
    if follows and blocks[i].t == "Para" and #blocks[i].content > 1 and #pandoc.utils.stringify(blocks[i]) < 330 then
      blocks:insert(i + 1, block("]"))
      blocks:insert(i, block("#block(sticky: true)["))
    end
  end
  return blocks
end

function Pandoc(document)
  page, shift = pandoc.utils.stringify(document.meta.page), tonumber(document.meta.shift)
  return document:walk(outputs):walk({ Blocks = with_introductions }):walk({ Table = fit }):walk(elements)
end
