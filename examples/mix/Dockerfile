# syntax=localhost/dibble:1
FROM elixir:1.18
RUN mix local.hex --force --if-missing
ENV MIX_ENV=prod
WORKDIR /app
COPY mix.exs mix.lock ./
# `mix deps.get` never removes a package. `mix deps.clean --unused` does.
RUN --seed --mount=type=cache,target=/root/.hex/packages mix deps.get --only prod && mix deps.clean --unused
RUN --seed mix deps.compile
COPY lib lib
RUN mix compile
CMD ["mix", "run", "--no-compile", "-e", "App.main()"]
