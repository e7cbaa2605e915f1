# syntax=localhost/dibble:1
FROM elixir:1.18
RUN mix local.hex --force --if-missing
ENV MIX_ENV=prod
WORKDIR /app
COPY mix.exs mix.lock ./
RUN --seed mix deps.get --only prod
RUN --seed mix deps.compile
COPY lib lib
RUN mix compile
CMD ["mix", "run", "--no-compile", "-e", "App.main()"]
