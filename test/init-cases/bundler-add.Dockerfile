FROM ruby:3.3
ENV APP_HOME /app
ADD Gemfile* $APP_HOME/
WORKDIR $APP_HOME
RUN gem install bundler
RUN bundle install --jobs 4
ADD . $APP_HOME
