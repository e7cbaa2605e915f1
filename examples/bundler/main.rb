require "multi_json"

puts "Built in #{MultiJson.load("[3]").first} seconds"
