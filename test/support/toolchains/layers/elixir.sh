unpack elixir erlang-hex rebar3
