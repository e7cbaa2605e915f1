# syntax=localhost/dibble:1
FROM ruby:3.3
WORKDIR /app
# `bundle install` never removes a gem. `bundle clean` does.
COPY --seed=@main Gemfile Gemfile.lock ./
RUN BUNDLE_FROZEN=true bundle install && bundle clean --force
COPY . .
CMD ["bundle", "exec", "ruby", "main.rb"]
