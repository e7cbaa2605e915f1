FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /src
COPY ["Web/Web.csproj", "Web/"]
RUN dotnet restore "Web/Web.csproj"
COPY . .
RUN dotnet publish Web -o /out --no-restore

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /out /app
