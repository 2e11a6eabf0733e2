-- For `quarto render` in the checkout. Quarto passes the cell options that it does not know, such
-- as nbdev's, to the cell's Div as attributes. Hide the cells that nbdev would hide.
function Div(cell)
  local options = cell.attributes
  if cell.classes:includes("cell") and (options["export"] or options["default_exp"]) then
    return {}
  end
end
