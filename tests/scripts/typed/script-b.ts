document.write(location.hash + "b");
