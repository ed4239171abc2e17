byId("title").append(data.title);
byId("board").append(smallCards(data.board));
byId("range").append(drawGrid(data));
