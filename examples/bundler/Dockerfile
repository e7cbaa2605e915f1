# syntax=localhost/dibble:1
FROM ruby:3.3
WORKDIR /app
COPY Gemfile Gemfile.lock ./
# `bundle install` never removes a gem. `bundle clean` does.
RUN --seed --mount=type=cache,target=/root/.bundle/cache BUNDLE_FROZEN=true bundle install && bundle clean --force
COPY . .
CMD ["bundle", "exec", "ruby", "main.rb"]
