# syntax=localhost/dibble:1
FROM ruby:3.3
WORKDIR /app
COPY --seed=@main Gemfile Gemfile.lock ./
RUN BUNDLE_FROZEN=true bundle install
COPY . .
# Only the compiler's cache is carried over, so public/assets holds today's assets and no others.
ARG LAST_IMAGE=registry.example.org/shop:latest
RUN --mount=type=seed,target=/app/tmp/cache/assets,from=$LAST_IMAGE bundle exec rake assets:precompile
CMD ["ls", "public/assets"]
