unpack ccache
