# syntax=localhost/dibble:1
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /src
COPY . .
# NuGet's packages are the seed. obj/ and the output are made afresh.
RUN --seed dotnet publish --output /out

FROM mcr.microsoft.com/dotnet/runtime:10.0
COPY --from=build /out /app
CMD ["dotnet", "/app/app.dll"]
