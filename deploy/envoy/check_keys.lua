-- Refuses JSON with a key that the contract lacks. The transcoder would drop it without a word,
-- and a misspelt rule would not hold.
local contract = dofile("keys.lua")

local function place(open)
  local parts = {}
  for depth, object in ipairs(open) do
    parts[depth] = (object.key or "") .. (object.index and "[" .. object.index .. "]" or "")
  end
  return table.concat(parts, ".")
end

local function snake_case(key)
  return (key:gsub("%u", function(letter) return "_" .. letter:lower() end))
end

local function unknown(open, object)
  local known = contract.in_turn[object.kind]
  local cure = #known > 0 and "Its keys are " .. known .. "." or "It has none."
  return place(open) .. ": " .. object.kind .. " has no such key. " .. cure
end

-- What else may be wrong with the JSON is left to the transcoder.
local function first_fault(json, kind)
  json = json:gsub("\\.", "__")
  local open, at = {}, 0
  while true do
    local _, found, sign = json:find('([{}%[":])', at + 1)
    local object = open[#open]
    at = found
    if not sign then
      return nil
    elseif sign == "{" then
      if object and object.index then
        object.index = object.index + 1
      end
      open[#open + 1] = { kind = object and object.inner or kind }
    elseif sign == "}" then
      open[#open] = nil
    elseif not object or #open > 16 then
      return "The request is not a " .. kind .. ". Send one object, in curly brackets."
    elseif sign == "[" then
      object.index = -1
    elseif sign == ":" then
      return "The request is not valid JSON. Put each key and text in double quotes."
    else
      local _, last, text, colon = json:find('^([^"]*)"%s*(:?)', at + 1)
      local keys = contract.messages[object.kind]
      at = last or #json
      if colon == ":" and keys then
        object.key, object.index = text:sub(1, 60):gsub("[^%w_]", "?"), nil
        object.inner = keys[object.key:find("_") and object.key or snake_case(object.key)]
        if not object.inner then
          return unknown(open, object)
        end
      end
    end
  end
end

function envoy_on_request(request)
  local headers = request:headers()
  local kind = contract.requests[(headers:get(":path") or ""):match("^[^?]*")]
  if not kind or (headers:get("content-type") or ""):find("^application/grpc") then
    return
  end
  local body = request:body()
  local fault = body and first_fault(body:getBytes(0, body:length()), kind)
  if fault then
    local answer = { [":status"] = "400", ["content-type"] = "application/json" }
    request:respond(answer, '{"code":3,"message":"' .. fault .. '"}')
  end
end
