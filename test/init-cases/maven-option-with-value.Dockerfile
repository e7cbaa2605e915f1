FROM maven:3 AS build
WORKDIR /src
COPY . .
RUN mvn --define skipTests package

FROM eclipse-temurin:21-jre
COPY --from=build /src/target/app.jar /
