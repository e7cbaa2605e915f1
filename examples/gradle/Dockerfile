# syntax=localhost/dibble:1
FROM gradle:9-jdk17 AS build
WORKDIR /src
COPY . .
# The downloads in ~/.gradle are the seed. build/ is made afresh.
RUN --seed gradle --no-daemon installDist

FROM eclipse-temurin:17-jre
COPY --from=build /src/build/install/app/lib /app
CMD ["java", "-cp", "/app/*", "example.Main"]
