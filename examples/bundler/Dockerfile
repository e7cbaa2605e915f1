# syntax=localhost/dibble:1
FROM ruby:3.3
WORKDIR /app
COPY Gemfile Gemfile.lock ./
RUN --seed BUNDLE_FROZEN=true bundle install
COPY . .
CMD ["bundle", "exec", "ruby", "main.rb"]
